"""Where the tests find their inputs and expected values."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
NETWORKS = ROOT.parent / "shared" / "networks"


def public_network(name):
    """A public network file. These belong to others and are not in the repository."""
    if not (NETWORKS / name).exists():
        pytest.skip(f"{name} is not in ../shared/networks")
    return NETWORKS / name
