"""The fit, against closed forms and against registers that were drawn from known rates."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.rates.registers import simulated
from xlrel.network.rates import Break, Main, Rates
from xlrel.network.rates.period import period_of
from xlrel.network.rates.regression import quantiles


def evenly(name, count, start=2000, end=2010):
    return [Break(name, start + (end - start) * (i + 0.5) / count) for i in range(count)]


def warnings(rates):
    return " ".join(check.message for check in rates.checks if check.level == "warning")


def test_with_many_breaks_the_rate_and_its_interval_are_those_of_a_poisson_count():
    rates = Rates([Main("a", 20, 0.02)], evenly("a", 400))
    exact = stats.gamma(400, scale=1 / 200)
    assert rates.intervals[0] == pytest.approx((2, *exact.ppf([0.05, 0.95])), rel=0.01)
    assert "handbook" not in warnings(rates)


def test_with_few_breaks_it_leans_on_the_handbook_and_says_so():
    rates = Rates([Main(name, 0.1, 0.1) for name in "abcde"], [Break("a", 2015.3)])
    assert 0.1 < rates.whole.failure_rate < 0.4  # the register alone says 2
    assert "lean on the handbook" in warnings(rates)
    assert rates.to_json()["validation"] == {"held_back": None}


@pytest.mark.parametrize(("size", "years", "shape", "seeds"), [(600, 15, 0.5, 5), (40, 5, 1.0, 40)])
def test_nine_intervals_in_ten_hold_the_true_rate(size, years, shape, seeds):
    held = []
    for seed in range(seeds):
        mains, breaks, truth = simulated(seed, size, years, shape)
        if breaks:
            _, lower, upper = np.array(Rates(mains, breaks).intervals).T
            held.append(np.mean((lower <= truth) & (truth <= upper)))
    assert np.mean(held) == pytest.approx(0.9, abs=0.035)


@pytest.mark.parametrize(("shape", "spread"), [(0.3, 1.2), (2, 0.5), (40, 0.2), (3000, 0.3)])
def test_the_quantiles_of_the_doubt_agree_with_draws(shape, spread):
    random = np.random.default_rng(1)
    draws = random.gamma(shape, 1 / shape, 200_000) * random.lognormal(-(spread**2) / 2, spread, 200_000)
    ends = quantiles(np.array(float(shape)), np.array(spread))
    assert [np.mean(draws < end) for end in ends] == pytest.approx([0.05, 0.95], abs=0.003)


def test_good_and_bad_years_widen_the_networks_interval():
    mains = [Main(f"m{i}", 1, 0.1) for i in range(200)]

    def width(counts):
        dates = [row.year for year, n in enumerate(counts, 2000) for row in evenly("", n, year, year + 1)]
        whole = Rates(mains, [Break(f"m{i % 200}", date) for i, date in enumerate(dates)]).whole
        return (whole.upper - whole.lower) / 2 / 1.645 * 200

    counts = [60, 140] * 5
    assert width([100] * 10) == pytest.approx(1000**0.5 / 10, rel=0.1)
    assert width(counts) == pytest.approx(stats.sem(counts), rel=0.1)


def test_a_main_is_watched_only_since_it_was_laid():
    mains = [
        Main(name, 1, 0.1, installed=laid)
        for name, laid in zip("abcd", (None, 1950, 2006, 2020), strict=True)
    ]
    rates = Rates(mains, [*evenly("a", 10), *evenly("c", 10)])
    assert (rates.years.tolist(), rates.counts.tolist()) == ([10, 10, 4, 0], [10, 0, 4, 0])
    assert rates.left_out == {"older than the present main": 6}
    assert all(0 < lower < rate < upper for rate, lower, upper in rates.intervals)


def test_the_check_does_not_see_the_years_that_it_holds_back():
    mains = [Main(f"m{i}", 1, 0.1) for i in range(20)]
    early, late = evenly("m0", 90, 2000, 2009), evenly("m1", 30, 2009, 2012)
    check = Rates(mains, early + late).validation
    assert (check.held_back, check.breaks) == ((2009, 2012), 30)
    assert check.foreseen == pytest.approx(30, rel=0.15)
    assert check.worst_tenth("fitted") == pytest.approx(1 / 19)  # m0, and a nineteenth of the others


def test_the_order_of_rows_does_not_count():
    mains, breaks, _ = simulated(3, 200)
    assert Rates(mains[::-1], breaks[::-1]).fit.rates[::-1] == pytest.approx(Rates(mains, breaks).fit.rates)


def test_a_main_that_is_not_in_use_tells_nothing():
    mains, breaks, _ = simulated(3, 200)
    more = Rates([*mains, replace(mains[0], id="gone", length=500, in_use=False)], breaks)
    assert more.fit.rates[:-1] == pytest.approx(Rates(mains, breaks).fit.rates, rel=1e-6)


DAYS = np.random.default_rng(0).uniform(2000, 2010, 800)


@pytest.mark.parametrize(
    ("dates", "start", "end", "years"),
    [
        (DAYS, 2000, 2010, 10),
        ([1900, 1985, 1985.5, 1991, 1999, *DAYS, 2091], 2000, 2010, 10),
        (DAYS[DAYS < 2008.25], 2000, 2008.25, 8.25),
        (DAYS[DAYS > 2001.5], 2001.5, 2010, 8.5),
        (DAYS[DAYS // 1 != 2004], 2000, 2010, 9),
        (DAYS // 1, 2000, 2010, 10),
        ([2003.4, 2003.42], 2003, 2004, 1),
    ],
    ids=[
        "whole",
        "strays",
        "partial last year",
        "partial first year",
        "a lost year",
        "years only",
        "two rows",
    ],
)
def test_the_period_is_found_from_the_dates(dates, start, end, years):
    period = period_of(np.array(dates))
    assert (period.start, period.end, period.years(np.zeros(1))[0]) == pytest.approx(
        (start, end, years), abs=0.05
    )


def test_a_last_winter_counts_for_its_share_of_the_breaks():
    dates = [year + day / 240 for year in range(2000, 2006) for day in [*range(60), *range(60, 240, 9)]]
    period = period_of(np.array([date for date in dates if date < 2005.25]))
    assert period.years(np.zeros(1))[0] == pytest.approx(5.75, abs=0.05)
