"""The Python interface, as a user's program and type checker see it."""

import ast
import subprocess
import sys

import pytest

import xlrel
from tests.data import ROOT
from xlrel.exports import HOMES

PROGRAM = """
import xlrel
network = xlrel.Network((xlrel.Pipe("a", "well", "town"),), sources=(xlrel.Source("well"),))
reveal_type(xlrel.analyse(network))
xlrel.analize(network)
"""


def test_the_stub_declares_the_names_that_are_exported():
    stub = ast.parse((ROOT / "xlrel" / "__init__.pyi").read_text())
    declared = {
        name.asname: node.module
        for node in stub.body
        if isinstance(node, ast.ImportFrom)
        for name in node.names
    }
    assert declared == HOMES
    assert all(getattr(xlrel, name).__name__ == name for name in xlrel.__all__)
    assert (ROOT / "xlrel" / "py.typed").exists()


def test_mypy_knows_what_analyse_returns_and_rejects_a_misspelt_name(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(PROGRAM)
    run = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "program.py"], cwd=ROOT, capture_output=True, text=True
    )
    assert 'Revealed type is "xlrel.network.analysis.Analysis"' in run.stdout
    assert 'Module has no attribute "analize"' in run.stdout


def test_a_network_is_built_from_exported_classes():
    pipe = xlrel.Reliability.from_probability(0.9)
    network = xlrel.Network(
        pipes=(xlrel.Pipe("a", "well", "town", pipe), xlrel.Pipe("b", "well", "town", pipe)),
        valves=tuple(xlrel.Valve(f"{name}{end}", pipe=name, position=end) for name in "ab" for end in (0, 1)),
        sources=(xlrel.Source("well"),),
        consumers=(xlrel.Consumer("Town", ("town",)),),
        settings=xlrel.Settings(tolerance=0),
    )
    assert xlrel.analyse(network).consumers[0].probability == pytest.approx(1 - 0.1**2)


def test_one_place_says_how_to_install_an_extra_and_names_this_python(monkeypatch):
    from xlrel.files.gis import extra

    sources = (path for kind in ("*.py", "*.toml") for path in (ROOT / "xlrel").rglob(kind))
    assert [path.name for path in sources if "xlrel[" in path.read_text(encoding="utf-8")] == ["extras.py"]
    monkeypatch.setattr(sys, "executable", r"C:\xlrel\pythonw.exe")
    monkeypatch.setattr(extra, "find_spec", lambda name: None)
    with pytest.raises(xlrel.InputError, match=r'"C:.xlrel.python.exe" -m pip install "xlrel.gis."'):
        extra.require_extra()
