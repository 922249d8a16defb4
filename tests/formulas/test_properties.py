"""Seeded properties of the formulas, and checks against enumeration and scipy."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from xlrel import CellError, call
from xlrel.cells import functions
from xlrel.formulas import exact

LAWS = [("exp", 0.002, None), ("normal", 900, 120), ("weibull", 700, 0.7), ("lognormal", 6, 0.8)]


def chance(rng):
    return rng.uniform(0.5, 0.999)


def small(rng):
    return 10 ** rng.uniform(-5, -2)


def hours(rng):
    return 10 ** rng.uniform(0, 4)


def few(rng):
    return rng.randint(1, 5)


def fixed(value):
    return lambda rng: value


# Each argument with the way that the probability moves as it grows: up, down, or not stated.
DIRECTIONS = {
    "SURVIVAL": [(hours, -1), (fixed("weibull"), 0), (hours, 1), (few, 0)],
    "FAILURE": [(hours, 1), (fixed("lognormal"), 0), (few, -1), (few, 0)],
    "FAILURE_COUNT": [(few, 1), (small, -1), (hours, -1), (fixed(True), 0)],
    "PARALLEL": [(chance, 1), (few, 1)],
    "K_OF_N": [(few, -1), (chance, 1), (lambda rng: rng.randint(6, 30), 1)],
    "STANDBY": [(few, -1), (few, 1), (small, -1), (hours, -1)],
    "WITH_REPAIR": [(chance, 1), (chance, 1)],
    "AVAILABILITY": [(small, -1), (small, 1), (hours, -1)],
    "STATION": [(few, -1), (few, 1), (small, -1), (small, 1), (few, 1), (hours, -1)],
    "PIPE": [(small, -1), (few, -1), (small, 1)],
    "RESERVOIR": [(small, -1), (small, 1), (hours, 1), (hours, -1), (hours, -1)],
    "MAINS": [(chance, 1), (few, 0), (chance, 1)],
    "SECTIONED": [(chance, 1), (chance, 1)],
    "JUMPER": [(lambda rng: rng.choice("ACGNRS"), 0), (chance, 1), (chance, 1), (few, 0)],
}


@pytest.mark.parametrize("name", DIRECTIONS)
def test_a_probability_stays_within_0_and_1_and_moves_the_right_way(name):
    rng = random.Random(name)
    for _ in range(25):
        arguments = [draw(rng) for draw, _ in DIRECTIONS[name]]
        before = np.ravel(call(name, *arguments))[0]
        assert 0 <= before <= 1
        for i, (_, direction) in enumerate(DIRECTIONS[name]):
            if direction:
                value = arguments[i]
                more = value + 1 if isinstance(value, int) else value * 1.001
                after = np.ravel(call(name, *arguments[:i], more, *arguments[i + 1 :]))[0]
                assert (after - before) * direction >= -1e-14, (arguments, i)


WILD = [0, 0.0, 1, 2, 3, -1, 0.5, 0.999, 1e-320, 1e-200, 1e-17, 1e9, 1e200, 1.7e308, math.inf, math.nan]
WORDS = {"law": ["exp", "normal", "weibull", "lognormal"], "type": list("ABNS"), "category": [1, "III"]}
WORDS |= {"laws": WORDS["law"], "element": ["steel pipe"], "level": ["max"], "model": ["linear", "steady"]}


@pytest.mark.parametrize(
    "function", [f for f in functions() if f.name != "REL_BEST_JUMPERS"], ids=lambda f: f.name
)
def test_wild_arguments_give_finite_numbers_or_a_cell_error(function):
    rng = random.Random(function.name)

    def draw(argument):
        if argument.domain and rng.random() < 0.95:
            pool = [x for x in WILD if argument.domain.low <= x <= argument.domain.high]
        else:
            pool = WORDS.get(argument.name, [0, 1])
        return [rng.choice(pool) for _ in range(size)] if argument.many else rng.choice(pool)

    for _ in range(300):
        size = rng.randint(1, 3)
        try:
            result = call(function.name, *map(draw, function.arguments))
        except CellError as error:
            assert error.code in ("#NUM!", "#VALUE!") and error.reason.endswith(".")
        else:
            assert all(
                isinstance(x, str) or math.isfinite(x) for x in np.ravel(np.array(result, dtype=object))
            )


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("p", [1e-250, 1e-9, 0.1, 0.5, 0.9, 1 - 1e-9])
def test_life_inverts_survival(law, p):
    t = call("REL_LIFE", p, *law)
    assert call("REL_SURVIVAL", t, *law) == pytest.approx(p, rel=1e-11, abs=0)
    assert call("REL_FAILURE", t, *law) == pytest.approx(1 - p, rel=1e-11, abs=0)


@pytest.mark.parametrize("law", [*LAWS[::2], LAWS[3], ("normal", 900, 10)])
def test_a_survival_of_1_is_kept_for_no_time(law):
    assert call("REL_LIFE", 1, *law) == 0


PEERS = {
    "exp": lambda a, b: stats.expon(scale=1 / a),
    "normal": stats.norm,
    "weibull": lambda a, b: stats.weibull_min(b, scale=a),
    "lognormal": lambda a, b: stats.lognorm(b, scale=math.exp(a)),
}


@pytest.mark.parametrize(("law", "a", "b"), LAWS)
def test_the_mean_life_is_that_of_scipys_law(law, a, b):
    assert call("REL_MEAN_LIFE", law, a, b) == pytest.approx(PEERS[law](a, b).mean(), rel=1e-12)


@pytest.mark.parametrize(("law", "a", "b"), LAWS)
def test_a_fit_recovers_the_parameters_of_a_censored_sample(law, a, b):
    rng = np.random.default_rng(1)
    lives = PEERS[law](a, b).rvs(4000, random_state=rng)
    watched = rng.uniform(0, 1500, 4000)
    fitted = call("REL_FIT", law, lives[lives <= watched], watched[lives > watched])
    assert fitted == [pytest.approx(a, rel=0.06), pytest.approx(b, rel=0.06) if b else ""]


@pytest.mark.parametrize("law", ["normal", "weibull", "lognormal"])
@pytest.mark.parametrize(
    ("failures", "censored"),
    [
        ([3, 7, 8, 15], []),
        ([1, 2, 3, 4, 5], [6] * 20_000),
        ([5], [9, 2]),
        ([1e-4, 1, 1e4], [1e6] * 50),
        ([1e9 + 1e5, 1e9 + 2e5], [1e9 + 3e5, 10]),
        ([2, 2, 2, 2.001], [1] * 9),
    ],
)
def test_no_nearby_parameters_are_likelier_than_a_fit(law, failures, censored):
    def likelihood(a, b):
        peer = PEERS[law](a, b)
        return peer.logpdf(failures).sum() + peer.logsf(censored).sum()

    a, b = call("REL_FIT", law, failures, censored)
    step = 1e-3 * (a / b if law == "weibull" else b)
    nearby = [(a + step, b), (a - step, b), (a, b * 1.001), (a, b / 1.001)]
    assert likelihood(a, b) > max(itertools.starmap(likelihood, nearby))


def test_a_design_level_is_the_weibull_plotting_quantile():
    rng = np.random.default_rng(2)
    levels = rng.normal(0, 3, 99)
    for p in (0.01, 0.033, 0.5, 0.97, 0.99):
        assert call("REL_EXCEEDED", levels, p) == pytest.approx(np.quantile(levels, 1 - p, method="weibull"))


def test_the_spares_found_are_enough_and_one_fewer_is_not():
    rng = random.Random(3)
    for _ in range(30):
        working, p, required = rng.randint(1, 40), rng.uniform(0.05, 0.99), 1 - small(rng)
        found = call("REL_SPARES", working, p, required)
        enough, fewer = stats.binom.sf(working - 1, [working + found, working + found - 1], p)
        assert fewer < required <= enough


def test_a_requirement_that_is_met_exactly_takes_no_further_spare():
    assert call("REL_SPARES", 1, 0.9, [0.9, 0.99, 0.999, 0.9999]) == [0, 1, 2, 3]
    assert call("REL_SPARES", 1, 0.7, [0.7, 0.91, 0.973]) == [0, 1, 2]


def test_a_station_without_repair_is_cold_standby():
    expected = [stats.poisson.cdf(2, 0.96), 0, 3 / 0.00096]
    assert call("REL_STATION", 4, 2, 0.00024, 0, 1, 1000) == pytest.approx(expected, rel=1e-13)


def test_the_reserve_needed_gives_just_the_required_probability():
    rng = random.Random(4)
    for _ in range(50):
        rate, repair_rate, t, required = small(rng), small(rng) * 50, hours(rng), chance(rng)
        reserve = call("REL_RESERVE_NEEDED", rate, repair_rate, t, required)
        reached = call("REL_RESERVOIR", rate, repair_rate, reserve, t)
        assert reached == pytest.approx(max(required, math.exp(-rate * t)), rel=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_a_block_diagram_agrees_with_enumeration(seed):
    rng = random.Random(seed)
    ends = [(0, rng.randrange(5)), (rng.randrange(5), 4), *(rng.choices(range(5), k=2) for _ in range(6))]
    p = [rng.choice([0, 1, *(rng.random() for _ in range(8))]) for _ in ends]
    expected = 0
    for works in itertools.product([False, True], repeat=len(ends)):
        joined = nx.utils.UnionFind()
        for pair in itertools.compress(ends, works):
            joined.union(*pair)
        if joined[0] == joined[4]:
            expected += math.prod(x if up else 1 - x for x, up in zip(p, works, strict=True))
    assert call("REL_BLOCKS", *zip(*ends, strict=True), p, "0", 4.0) == pytest.approx(expected, rel=1e-12)


def test_a_diagram_that_cannot_be_solved_in_time_is_an_error_not_an_estimate(monkeypatch):
    monkeypatch.setattr(exact, "ENGINE_SECONDS", 0.1)
    starts, ends = zip(*nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20)).edges, strict=True)
    with pytest.raises(CellError, match=r"#NUM! .* too meshed"):
        call("REL_BLOCKS", starts, ends, [0.6] * len(ends), 0, 399)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (
            ("REPAIR_NORM", [[400], [401], [1000], [1001]], [[2, 2.1]]),
            [[8, 12], [12, 18], [12, 18], [18, 24]],
        ),
        (("REPAIR_NORM", 300, 1, ["I", "ii", 3.0], "yes"), [20, 22, 24]),
        (
            ("RESERVE_WELLS", [[4], [5], [12], [13], [15], [30]], [[1, 2, 3]]),
            [[1, 1, 1], [2, 2, 1], [2, 2, 1], [3, 2, 0], [3, 2, 0], [6, 3, 0]],
        ),
        (("REQUIRED", ["І", "ІІ", "ІІІ"]), [0.9999, 0.98, 0.9]),
        (("SOURCE_NORM", [2, 3]), [[0.03, 0.95, 0.9], [0.05, 0.9, 0.85]]),
    ],
)
def test_the_norms_change_at_their_stated_edges(arguments, expected):
    assert call(*arguments) == expected
