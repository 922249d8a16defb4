"""The pressure check of every zone of ky4, against a loop over each of WNTR's two simulators.

WNTR takes too long for every zone, so it solves a sample, and its time is scaled up. The sample is spread over
the zones of pipes, and has all of them that leave a consumer short. The answers are compared too. Those of
EpanetSimulator differ in two zones, where its EPANET 2.2 goes on drawing water from the empty tank T-2.

    python -m benchmarks.pressure
"""

import tempfile
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

import xlrel
from benchmarks.timing import NETWORKS, run_xlrel

MODEL = NETWORKS / "ky4.inp"
TARGET = 30.0  # seconds
SAMPLE = 20  # zones, beside those with low pressure


def wntr_model(settings):
    """The model under the conditions of the check: one steady state, at a share of the base demands."""
    import wntr

    model = wntr.network.WaterNetworkModel(str(MODEL))
    model.options.time.duration = 0
    hydraulic = model.options.hydraulic
    hydraulic.demand_model, hydraulic.pressure_exponent = "PDD", 0.5
    hydraulic.minimum_pressure, hydraulic.required_pressure = 0, settings.required_pressure
    hydraulic.demand_multiplier *= settings.demand_share
    for _, pattern in model.patterns():
        pattern.multipliers = [1.0]
    return model


def wntr_pressures(model, simulator, pipes, folder):
    """Each node's pressure with these pipes closed."""
    import wntr

    links = [model.get_link(pipe) for pipe in pipes]
    before = [link.initial_status for link in links]
    for link in links:
        link.initial_status = wntr.network.LinkStatus.Closed
    model.reset_initial_values()
    options = {"file_prefix": str(Path(folder, "case"))} if simulator == "EpanetSimulator" else {}
    results = getattr(wntr.sim, simulator)(model).run_sim(**options)
    for link, status in zip(links, before, strict=True):
        link.initial_status = status
    return results.node["pressure"].iloc[0]


def sample_of(check):
    """Zones with their cases. Pumps are left out: in WNTR the model's controls would start them again."""
    pumps = {pipe.id for pipe in check.analysis.network.pipes if pipe.kind == "pump"}
    pairs = zip(check.analysis.zones, check.zones, strict=True)
    pairs = [(zone, case) for zone, case in pairs if zone.pipes and pumps.isdisjoint(zone.pipes)]
    step = len(pairs) // SAMPLE
    return [pair for i, pair in enumerate(pairs) if i % step == 0 or pair[1].consumers_low_pressure]


def compare(check, simulator, our_seconds):
    settings, sample = check.analysis.network.settings, sample_of(check)
    model = wntr_model(settings)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        began = time.perf_counter()
        solved = [wntr_pressures(model, simulator, zone.pipes, folder) for zone, _ in sample]
        seconds = (time.perf_counter() - began) / len(sample) * len(check.zones)
    agreeing, widest = 0, 0.0
    for (zone, case), pressures in zip(sample, solved, strict=True):
        connected = [c.id for c in check.consumers if c.id not in zone.consumers_cut_off]
        short = {name for name in connected if pressures[name] < settings.required_pressure}
        agreeing += short == set(case.consumers_low_pressure)
        # Under 0 m nothing is delivered, and the figure depends on how a solver treats a dry pipe.
        widest = max(widest, abs(max(pressures[connected].min(), 0) - max(case.lowest_pressure, 0)))
    print(
        f"WNTR's {simulator}: about {seconds:,.0f} s, {seconds / our_seconds:,.0f} times as long, "
        f"from {len(sample)} zones. The same consumers are short in {agreeing} of them, "
        f"and the lowest pressures differ by at most {widest:.3f} m."
    )


def main():
    if not MODEL.exists():
        print(f"Skipped: {MODEL.name} is not in ../shared/networks.")
        return
    analysis = xlrel.analyse(xlrel.read_network(MODEL, valves="N"))
    began, processor = time.perf_counter(), time.process_time()
    check = xlrel.check_pressure(analysis)
    seconds, processor = time.perf_counter() - began, time.process_time() - processor
    print(
        f"{MODEL.name}, {len(check.zones):,} zones: {seconds:.1f} s, with {processor:.1f} s of processor time."
    )
    run = run_xlrel("analyse", MODEL, "--valves", "N", "--hydraulic", "--json")
    print(f"The whole command: {run.seconds:.1f} s and {run.megabytes:.0f} MB. The target is {TARGET:.0f} s.")
    if find_spec("wntr"):
        for simulator in ("EpanetSimulator", "WNTRSimulator"):
            compare(check, simulator, seconds)
    else:
        print('WNTR is skipped. Install it with: pip install "xlrel[benchmark]"')
    if run.seconds > TARGET:
        raise SystemExit("The target is missed.")


if __name__ == "__main__":
    main()
