"""The pages on the functions say what the functions do."""

import doctest
import re

import pytest

from tests.cells.reference import refreshed
from tests.data import ROOT
from xlrel import call

REFERENCE = ROOT / "docs" / "functions.md"


def test_the_reference_is_not_stale():
    page = REFERENCE.read_text(encoding="utf-8")
    assert page == refreshed(page), "Run: python -m tests.cells.reference docs/functions.md"


def test_the_python_examples_of_the_reference_run():
    results = doctest.testfile(str(REFERENCE), module_relative=False, encoding="utf-8")
    assert results.attempted and not results.failed


def test_the_table_of_differences_gives_our_figures():
    page = (ROOT / "docs" / "textbook.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(REL_\w+)\((.*)\)` \| [\d.]+ \| ([\d.]+) \|", page, re.MULTILINE)
    assert rows
    for name, arguments, ours in rows:
        assert call(name, *eval(arguments)) == pytest.approx(float(ours), abs=5e-5)
