"""Ageing, recent breaks and neighbours, on registers that were drawn with and without each."""

from dataclasses import replace

import numpy as np
import pytest

from tests.inputs.support import read
from xlrel.network.rates import Break, Main, Rates
from xlrel.network.rates.ageing import fit_ageing
from xlrel.network.rates.history import History


def iron(seed, ageing):
    """The fit to 20 years of 60 mains. The oldest vintage breaks 20 times as often, and years differ by 30%."""
    random, years, laid = np.random.default_rng(seed), np.arange(2000.0, 2020), np.linspace(1940, 2015, 60)
    watched = (years >= laid[:, None]) * 1.0
    own = np.exp((1950 - laid) * 0.04) * random.gamma(1, 1, 60)
    counts = random.poisson(
        np.outer(own, random.lognormal(0, 0.3, 20) * (1 + ageing) ** (years - 2010)) * watched
    )
    mains = [Main(f"m{i}", 1, 0.5, "iron", installed=year) for i, year in enumerate(laid)]
    return fit_ageing(mains, History(years, counts * 1.0, watched, 2000, 2020))["iron"]


def drawn(mains, rates, seed=0):
    """Breaks from 2000 on, by a row of yearly rates for each main."""
    random = np.random.default_rng(seed)
    years = 2000 + np.arange(rates.shape[1])
    counts = zip(mains, random.poisson(rates), strict=True)
    return [Break(main.id, year + random.random()) for main, row in counts for year in np.repeat(years, row)]


def test_an_exact_rise_is_found_and_the_rates_are_those_of_the_next_year():
    counts = [round(200 * 1.05**year) for year in range(16)]
    dates = [2000 + year + (i + 0.5) / n for year, n in enumerate(counts) for i in range(n)]
    mains = [Main(f"m{i}", 10, 0.5, "cast iron") for i in range(20)]
    rates = Rates(mains, [Break(f"m{i % 20}", date) for i, date in enumerate(dates)])
    assert rates.ageing_of(0).rate == pytest.approx(0.05, abs=0.001)
    assert rates.whole.failure_rate == pytest.approx(1.05**16, rel=0.01)
    assert rates.validation.foreseen == pytest.approx(rates.validation.breaks, rel=0.01)
    assert "Ageing of cast iron: 5.0% a year" in " ".join(rates.summary_lines())


# A 90% interval lies above the truth in 5% of registers, and 300 draws leave that in doubt by 2.5 points.
@pytest.mark.parametrize(("ageing", "least", "most"), [(0, 0, 0.075), (0.05, 0.6, 1)])
def test_ageing_is_told_from_a_poor_vintage_and_from_the_weather(ageing, least, most):
    found = [iron(seed, ageing) for seed in range(300)]
    assert least <= np.mean([each.applied for each in found]) <= most
    assert np.mean([each.rate for each in found]) == pytest.approx(ageing, abs=0.003)
    assert np.mean([each.lower < ageing < each.upper for each in found]) == pytest.approx(0.9, abs=0.05)


def test_new_mains_that_join_the_register_are_no_ageing():
    mains = [Main(f"m{i}", 1, 0.5, "PVC", installed=1990.0 + i % 28) for i in range(200)]
    rates = Rates(mains, drawn(mains, np.full((200, 20), 0.5)), 2000, 2020)
    assert rates.fit.ageing["PVC"].rate == pytest.approx(0, abs=0.012) and rates.ageing_of(0) is None
    assert "The register shows no ageing" in " ".join(rates.summary_lines())


def test_a_rise_that_the_last_years_do_not_follow_is_not_applied():
    mains = [Main(f"m{i}", 1, 0.5, "steel") for i in range(200)]
    yearly = np.array([*(0.3 * 1.1 ** np.arange(15)), *[0.65] * 5])
    found = Rates(mains, drawn(mains, np.tile(yearly, (200, 1)))).fit.ageing["steel"]
    assert found.lower > 0 and not found.foresees_better and not found.applied


def test_recent_breaks_count_more_only_where_mains_change():
    mains, random = [Main(f"m{i}", 1, 0.3) for i in range(300)], np.random.default_rng(1)
    early, late = random.gamma(0.7, 0.4, (2, 300, 1))
    assert Rates(mains, drawn(mains, np.tile(early, 20))).fit.memory.half_life is None
    changed = Rates(mains, drawn(mains, np.hstack([np.tile(early, 10), np.tile(late, 10)])))
    with_early, with_late = (np.corrcoef(changed.fit.rates, each[:, 0])[0, 1] for each in (early, late))
    assert with_late > with_early + 0.3


def test_neighbours_count_only_where_they_share_their_trouble():
    mains = [Main(f"m{i}", 1, 0.1, places=(i // 10,)) for i in range(500)]
    truth = np.repeat(np.random.default_rng(2).gamma(1, 0.06, 50), 10)
    breaks = drawn(mains, np.tile(truth[:, None], 12))
    together, alone = Rates(mains, breaks), Rates([replace(main, places=()) for main in mains], breaks)
    assert np.std(together.fit.rates - truth) < 0.8 * np.std(alone.fit.rates - truth)
    strangers = [replace(main, places=(i % 50,)) for i, main in enumerate(mains)]
    assert Rates(strangers, breaks).fit.memory.neighbour_prior is None


def test_a_pipe_takes_the_fitted_ageing_unless_it_or_the_settings_give_one():
    pipes = [["ID", "From", "To", "Length", "Ageing", "Failure rate"]]
    pipes += [["a", "S", "A", 9, None, None], ["b", "S", "B", 9, "0%", None], ["c", "S", "C", 9, None, 1]]
    years = [2000 + year for year in range(16) for _ in range(round(30 * 1.05**year))]
    breaks = [["Date", "Pipe"], *([year, "abc"[i % 3]] for i, year in enumerate(years))]
    town = {"Pipes": pipes, "Sources": [["Node"], ["S"]], "Breaks": breaks}
    for options, wanted in (({}, [0.05, 0, 0]), ({"ageing": 0.02}, [0.02, 0, 0.02])):
        network = read(options, **town)
        assert list(map(network.ageing, network.pipes)) == pytest.approx(wanted, abs=0.002)
        assert "brought up to 2016" in " ".join(network.defaults_used)
