"""Fitting rates to a break register: its time, its foresight on Kitchener's, its intervals and its ageing.

python benchmarks/rates.py [time] [foresight] [rolling] [coverage] [ageing]
"""

import sys

import numpy as np
from timing import ROOT, run_xlrel

sys.path.insert(0, str(ROOT))

import xlrel
from tests.rates.registers import simulated
from xlrel.network.rates.estimate import Estimate
from xlrel.network.rates.validation import gain_curve

FOLDER = ROOT.parent / "shared" / "gis" / "kitchener_breaks"
MAINS, BREAKS = FOLDER / "Water_Mains.csv", FOLDER / "Water_Main_Breaks.csv"


def time() -> None:
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        for label, *options in (("as JSON", "--json"), ("as a workbook", "-o", f"{folder}/rates.xlsx")):
            runs = [run_xlrel("rates", MAINS, "--breaks", BREAKS, *options) for _ in range(2)]
            best = min(runs, key=lambda run: run.seconds)
            print(f"Kitchener's 15,903 mains, {label}: {best.seconds:.1f} s, {best.megabytes:.0f} MB")


def foresight() -> None:
    print("Held back    Foreseen  Came  The worst tenth of the length holds")
    for last in (2005, 2009, 2013, 2017):
        check = xlrel.fit_rates(MAINS, BREAKS, breaks_until=last).validation
        assert check is not None
        shares = ", ".join(f"{ranking} {check.worst_tenth(ranking):.1%}" for ranking in check.curves)
        print(f"{check.held_back[0]:.0f} to {last} {check.foreseen:8.0f} {check.breaks:5}  {shares}")


def rolling() -> None:
    """Every three years up to 2017, each foreseen from those before it."""
    rates, found = xlrel.fit_rates(MAINS, BREAKS, breaks_until=2017), []
    history, lengths = rates.history, rates.lengths
    print("Held back     Worst tenth: fitted, past breaks  Area under the gain curve: fitted, past breaks")
    for cut in range(2001, 2016):
        earlier = history.before(cut)
        judged = np.array([m.in_use and m.length > 0 and (m.installed or 0) < cut for m in rates.mains])
        later = history.counts[:, (history.years >= cut) & (history.years < cut + 3)].sum(axis=1)
        scores = Estimate(rates.mains, earlier).rates, earlier.counts.sum(axis=1) / lengths.clip(1e-9)
        curves = np.array([gain_curve(score[judged], lengths[judged], later[judged]) for score in scores])
        found.append([*curves[:, 10], *(curves[:, 1:] + curves[:, :-1]).mean(axis=1) / 2])
        print(f"{cut} to {cut + 2} ", *(f"{share:7.1%}" for share in found[-1]))
    print("Mean         ", *(f"{share:7.1%}" for share in np.mean(found, axis=0)))


def coverage() -> None:
    print("Mains  Years  Weather  Registers  Breaks  Intervals that hold: of mains, of the whole")
    for size, years, weather, seeds in (
        (1000, 15, 0.0, 100),
        (500, 10, 0.3, 100),
        (40, 5, 0.0, 200),
        (15, 5, 0.0, 200),
    ):
        found = []
        for seed in range(seeds):
            mains, breaks, truth = simulated(seed, size, years, weather=weather)
            if breaks:
                rates = xlrel.Rates(mains, breaks)
                (_, lower, upper), whole = np.array(rates.intervals).T, rates.whole
                true_mean = np.average(truth, weights=rates.lengths)
                of_mains = np.mean((lower <= truth) & (truth <= upper))
                found.append((len(breaks), of_mains, whole.lower <= true_mean <= whole.upper))
        count, of_mains, of_whole = np.mean(found, axis=0)
        print(f"{size:5} {years:6} {weather:8} {len(found):10} {count:7.0f}  {of_mains:.1%}, {of_whole:.1%}")


def ageing() -> None:
    print("Ageing  Weather  Vintage  Breaks  Applied  Mean found  Interval holds  The present rate's holds")
    for true, weather, vintage in (
        (0, 0, 0.01),
        (0, 0.3, 0.04),
        (0.04, 0, 0.01),
        (0.04, 0.3, 0.04),
        (0.02, 0.3, 0.01),
    ):
        found = []
        for seed in range(100):
            mains, breaks, truth = simulated(seed, 800, 20, weather=weather, ageing=true, vintage=vintage)
            rates = xlrel.Rates(mains, breaks)
            if iron := rates.fit.ageing.get("cast iron"):
                holds = rates.whole.lower <= np.average(truth, weights=rates.lengths) <= rates.whole.upper
                found.append((iron.breaks, iron.applied, iron.rate, iron.lower <= true <= iron.upper, holds))
        count, applied, mean, holds, of_rate = np.mean(found, axis=0)
        found_row = f"{count:7.0f} {applied:8.0%} {mean:11.1%} {holds:15.0%} {of_rate:9.0%}"
        print(f"{true:6.0%} {weather:8} {vintage:8.0%} {found_row}", flush=True)


if __name__ == "__main__":
    for part in (time, foresight, rolling, coverage, ageing):
        if part in (time, foresight, rolling) and not FOLDER.exists():
            print(f"{part.__name__} is skipped: {FOLDER} is absent.")
        elif part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
