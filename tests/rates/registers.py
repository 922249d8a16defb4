"""Seeded break registers, drawn from rates that are known."""

import numpy as np

from xlrel.network.rates import Break, Main
from xlrel.network.rates.regression import Floats

HANDBOOK = {"cast iron": 0.8, "ductile iron": 0.032, "PVC": 0.018, "steel": 0.22}


def simulated(
    seed: int,
    size: int,
    years: int = 15,
    shape: float = 1.0,
    weather: float = 0.0,
    ageing: float = 0.0,
    vintage: float = 0.01,
) -> tuple[list[Main], list[Break], Floats]:
    """Mains, their breaks from 2000 on, and their true rates in the year after the last.

    `weather` is the spread of good and bad years. Cast iron has this `ageing`, and nothing else has any. A main that
    was laid a year earlier breaks more often by the share `vintage`, at any age.
    """
    random = np.random.default_rng(seed)
    level = random.lognormal(-0.2, 0.6)
    by_material = {name: rate * level * random.lognormal(-0.2, 0.6) for name, rate in HANDBOOK.items()}
    of_year = random.lognormal(-(weather**2) / 2, weather, years)
    mains, breaks, truth = [], [], []
    for number in range(size):
        material, diameter = random.choice(list(HANDBOOK)), random.choice([100.0, 150.0, 200.0, 300.0])
        laid, length = float(random.integers(1930, 2010)), random.lognormal(-2, 0.8)
        mains.append(Main(f"m{number}", length, HANDBOOK[material], str(material), diameter, laid))
        rate = by_material[material] * (diameter / 170) ** -0.6 * np.exp((1970 - laid) * vintage)
        truth.append(rate * random.gamma(shape, 1 / shape))
        aged = (1 + ageing * (material == "cast iron")) ** np.arange(-years, 0.0)
        for year in np.repeat(2000 + np.arange(years), random.poisson(truth[-1] * length * of_year * aged)):
            if year >= laid:
                breaks.append(Break(f"m{number}", year + random.random()))
    return mains, breaks, np.array(truth)
