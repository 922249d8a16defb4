"""A programme says when a year's money buys next to nothing."""

import pytest


@pytest.mark.parametrize(("people", "is_named"), [(1, True), (5000, False)])
def test_a_renewal_that_serves_almost_nobody_is_named(tmp_path, xlrel, people, is_named):
    tables = {
        "pipes": "ID,From,To,Length (km),Valves\nTown,S,A,1,1\nFarm,S,B,1,1\n",
        "sources": "Node\nS\n",
        "consumers": f"ID,Node,People\nA,A,10000\nB,B,{people}\n",
        "costs": "Measure,Cost\nrenew pipe,100\n",
        "settings": "Setting,Value\nFailure rate,0.5\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    printed = xlrel("forecast", tmp_path, "--years", 3, "--budget", 100000, "-o", tmp_path / "out.xlsx")
    assert ("100,000 spent in year 2 saves next to no hours" in " ".join(printed.split())) == is_named
