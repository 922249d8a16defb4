"""Extreme arguments against mpmath, with the formulas as the textbooks write them."""

import itertools

import mpmath as mp
import pytest

from xlrel import call


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(80):
        yield


def close(expected, rel=1e-11):
    return pytest.approx(float(expected), rel=rel, abs=1e-305)


def by_definition(law, t, a, b):
    """Survival, failure and density."""
    t, a, b = mp.mpf(t), mp.mpf(a), mp.mpf(b or 0)
    if law in ("exp", "weibull"):
        load, rate = (a * t, a) if law == "exp" else ((t / a) ** b, b / a * (t / a) ** (b - 1))
        return mp.exp(-load), -mp.expm1(-load), rate * mp.exp(-load)
    z = ((t if law == "normal" else mp.log(t)) - a) / b
    return mp.ncdf(-z), mp.ncdf(z), mp.npdf(z) / (b if law == "normal" else b * t)


LAWS = [
    *(("exp", t, rate, None) for t in (1e-9, 1, 1e9) for rate in (1e-200, 1e-15, 3e-7, 700)),
    *(("normal", t, 1000, 30) for t in (0, 10, 700, 1000, 1239, 1241, 2100, 2200, 1e5, 1e9)),
    *(("weibull", t, 4000, shape) for t in (1e-100, 1e-3, 3999, 5000) for shape in (0.01, 0.5, 1, 3, 25)),
    *(("lognormal", t, 2, 0.5) for t in (1e-7, 0.01, 8, 1e3, 1e8, 1e200)),
]


@pytest.mark.parametrize(("law", "t", "a", "b"), LAWS)
def test_the_laws_keep_their_digits_in_both_tails(law, t, a, b):
    survival, failure, density = by_definition(law, t, a, b)
    assert call("REL_SURVIVAL", t, law, a, b) == close(survival)
    assert call("REL_FAILURE", t, law, a, b) == close(failure)
    assert call("REL_DENSITY", t, law, a, b) == close(density)
    assert call("REL_HAZARD", t, law, a, b) == close(density / survival)


def test_a_mixture_has_a_hazard_where_its_survival_underflows():
    parts = [by_definition("exp", 1e6, 0.002, None), by_definition("weibull", 1e6, 22361, 2)]
    survival, _, density = (0.2 * first + 0.8 * second for first, second in zip(*parts, strict=True))
    result = call("REL_MIXTURE", 1e6, [0.2, 0.8], ["exp", "weibull"], [0.002, 22361], [None, 2])
    assert result[:3] == [0, 0, close(density / survival)]


@pytest.mark.parametrize(
    ("m", "mean"),
    [
        *itertools.product([0, 1, 5, 19, 20, 170], [1e-30, 0.4, 0.9, 5, 180, 700]),
        *itertools.product([10_000], [9_000, 9_999.5, 10_001, 12_000]),
        (1_000_000, 1_000_500),
    ],
)
def test_poisson_terms_and_sums_keep_their_digits(m, mean):
    assert call("REL_FAILURE_COUNT", m, mean, 1) == close(mp.exp(-mean) * mp.mpf(mean) ** m / mp.factorial(m))
    assert call("REL_STANDBY", 1, m, mean, 1) == close(mp.gammainc(m + 1, mean, regularized=True))


@pytest.mark.parametrize(
    ("k", "n"), [(1, 1), (1, 40), (20, 40), (40, 40), (3, 2000), (700, 2000), (1999, 2000)]
)
@pytest.mark.parametrize("p", [1e-100, 1e-7, 0.3, 0.5, 1 - 1e-12])
def test_k_of_n_keeps_its_digits(k, n, p):
    exact = mp.mpf(p)
    term, expected = exact**n, 0
    for j in range(n, k - 1, -1):
        expected += term
        term *= j * (1 - exact) / ((n - j + 1) * exact)
    assert call("REL_K_OF_N", k, p, n) == close(expected)
    if n < 100:
        assert call("REL_K_OF_N", k, [p] * n) == close(expected)


@pytest.mark.parametrize("p", [1e-150, 1e-20, 1e-9])
def test_tiny_probabilities_survive_in_structures(p):
    assert call("REL_PARALLEL", p, 3) == close(3 * p - 3 * p * p)
    assert call("REL_MAINS", p, 2) == close(2 * p - p * p)
    assert call("REL_BLOCKS", ["s", "s"], ["t", "t"], [p, p], "s", "t") == close(2 * p - p * p)


@pytest.mark.parametrize("failures", [0, 1, 7, 3000])
@pytest.mark.parametrize("confidence", [0.01, 0.95, 1 - 1e-12])
def test_the_limits_of_a_rate_leave_the_stated_tails(failures, confidence):
    _, lower, upper = call("REL_RATE", failures, 1, confidence)
    tail = (1 - mp.mpf(confidence)) / 2
    assert mp.gammainc(failures + 1, upper, regularized=True) == close(tail)
    assert (mp.gammainc(failures, 0, lower, regularized=True) == close(tail)) if failures else lower == 0


@pytest.mark.parametrize(
    ("working", "spares", "rate", "repair_rate", "crews", "t"),
    [
        (1, 1, 1e-9, 1e3, 1, 1e21),
        (2, 3, 1e-5, 1, 2, 1e19),
        (4, 1, 2.4e-4, 0.02, 1, 1e7),
        (4, 2, 1, 1e-9, 1, 100),
        (3, 6, 0.3, 0.4, 3, 1e-9),
        (3, 6, 0.3, 0.4, 3, 300),
    ],
)
def test_a_stiff_station_agrees_with_the_matrix_exponential(working, spares, rate, repair_rate, crews, t):
    chain = mp.zeros(spares + 1)
    for j in range(spares + 1):
        failing, repairing = working * mp.mpf(rate), min(j, crews) * mp.mpf(repair_rate)
        chain[j, j] = -failing - repairing
        if j < spares:
            chain[j, j + 1] = failing
        if j:
            chain[j, j - 1] = repairing
    survival, _, mean_time = call("REL_STATION", working, spares, rate, repair_rate, crews, t)
    assert survival == close(sum(mp.expm(chain * t)[0, :]))
    assert mean_time == close(mp.lu_solve(-chain, mp.ones(spares + 1, 1))[0])


@pytest.mark.parametrize("load", [1e-12, 0.01, 1e6])
def test_a_long_queue_for_crews_does_not_overflow(load):
    weights = [mp.mpf(1)]
    for j in range(1000):
        weights.append(weights[-1] * (1000 - j) * load / min(j + 1, 5))
    total = sum(weights)
    assert call("REL_CREW_STATES", 1000, 5, load, 1) == [close(w / total, rel=1e-9) for w in weights]


@pytest.mark.parametrize("reserve", [1e-12, 1e-3, 2.3, 2.5, 48, 1300, 20_000])
@pytest.mark.parametrize("refill", [0, 1e-3, 28_800.001, 1e9])
@pytest.mark.parametrize("t", [8760, 1e27])
def test_the_reservoir_formula_holds_for_tiny_and_huge_reserves(reserve, refill, t):
    rate, repair_rate = mp.mpf(1 / 14_400), mp.mpf(1 / 24)
    delta = repair_rate * reserve - rate * refill
    alpha = delta**2 / (reserve * (delta**2 + (mp.exp(delta) - delta - 1) * repair_rate * reserve))
    gamma = rate / repair_rate
    expected = mp.exp(-alpha * gamma * t / (1 + alpha / repair_rate + gamma))
    assert call("REL_RESERVOIR", 1 / 14_400, 1 / 24, reserve, t, refill) == close(expected)
