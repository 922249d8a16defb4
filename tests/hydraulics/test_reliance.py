"""A steady pass says when it rests on a draining tank, or on the one remaining source."""

from dataclasses import replace

from tests.hydraulics.by_hand import case_of, check, network, pipe
from xlrel.network.model import Consumer, Source
from xlrel.reports.pressure import pressure_document
from xlrel.reports.sheet import pages


def test_a_pass_names_the_tank_that_hides_a_weak_source():
    pipes = [
        pipe("main", "works", "town", 300),
        pipe("thin", "well", "town", 50),
        pipe("riser", "tank", "town", 200),
    ]
    town = network(pipes, {"works": 50, "well": 50}, [Consumer("Town", ("town",), 20)])
    result = check(replace(town, sources=(*town.sources, Source("tank", 48, storage=400))))
    shut = {name: case_of(result, name) for name in ("main", "thin", "riser")}
    assert {case.verdict for case in shut.values()} == {"pass"}
    assert [case.draining_tanks for case in (result.nothing_shut, *shut.values())] == [[], ["tank"], [], []]
    # The thin main carries (50 / 300) ** 2.63 = 0.9% of the water, so its loss leaves nobody on a last source.
    assert [case.remaining_source for case in shut.values()] == ["well", None, None]
    assert "rest on a draining tank or on the one remaining source" in result.summary_lines()[0]
    whys = [row[4] for row in pages(pressure_document(result))[0].rows if row[1] == "main"]
    assert "It rests on tank tank, which is draining. It rests on the one remaining source, well." in whys
