"""Seeded towns whose second source is too weak, so that a tank hides a shut-off's harm at first."""

import random


def weak_town(seed, side=6):
    """An EPANET model: a street grid with gaps, a pumped works, a weak well, tanks, and a hill behind a booster."""
    rng = random.Random(seed)
    nodes = [f"n{x}_{y}" for x in range(side) for y in range(side)]
    streets = [(f"n{x}_{y}", f"n{x + 1}_{y}") for x in range(side - 1) for y in range(side)]
    streets += [
        (f"n{x}_{y}", f"n{x}_{y + 1}")
        for x in range(side)
        for y in range(side - 1)
        if not x or rng.random() < 0.45
    ]
    demands = {node: rng.choice([0, 0.3, 0.6, 1.2]) for node in nodes}
    total = sum(demands.values())
    works, well, foot, *at_tanks = rng.sample(nodes, rng.choice([4, 5]))
    junctions = [f"{node} {rng.uniform(0, 24):.1f} {demand} day" for node, demand in demands.items()]
    junctions += ["out 0 0", "up 40 0", f"hill 55 {total / 10} day"]
    pipes = [(a, b, rng.choice([100, 150, 150, 200, 250])) for a, b in streets]
    pipes += [("out", works, 300), ("up", "hill", 150), ("hill", "top", 150)]
    pipes += [(node, f"t{k}", 200) for k, node in enumerate(at_tanks)]
    tanks = [f"t{k} {40 + k} 3 0 5 {rng.uniform(8, 20):.1f} 0" for k in range(len(at_tanks))]
    pumps = ["main works out HEAD big", f"booster {foot} up HEAD lift"]
    weak = total * rng.uniform(0.1, 0.6)
    if rng.random() < 0.5:
        junctions.append(f"well 0 {-weak * 0.5}")
        pipes.append(("well", well, 100))
    else:
        pumps.append(f"small works {well} HEAD weak")
    controls = ["LINK booster OPEN IF NODE top BELOW 1.5", "LINK booster CLOSED IF NODE top ABOVE 3.5"]
    rules = []
    if rng.random() < 0.5:
        controls += ["LINK main OPEN IF NODE t0 BELOW 2.5", "LINK main CLOSED IF NODE t0 ABOVE 4.5"]
    else:
        rules += ["RULE 1\nIF TANK t0 LEVEL BELOW 2.5\nTHEN PUMP main STATUS IS OPEN"]
        rules += ["RULE 2\nIF TANK t0 LEVEL ABOVE 4.5\nTHEN PUMP main STATUS IS CLOSED"]
    sections = {
        "JUNCTIONS": junctions,
        "RESERVOIRS": ["works 0"],
        "TANKS": [*tanks, "top 80 2 0 4 7 0"],
        "PIPES": [
            f"p{k} {a} {b} {rng.randrange(100, 600)} {size} 110" for k, (a, b, size) in enumerate(pipes)
        ],
        "PUMPS": pumps,
        "CURVES": [f"big {total * rng.uniform(1.3, 2)} 52", f"lift {total / 4} 45", f"weak {weak} 45"],
        "PATTERNS": ["day 0.4 0.5 1.6 1.2 1.0 1.2 1.5 0.6"],
        "CONTROLS": controls,
        "RULES": rules,
        "TIMES": ["Hydraulic Timestep 1:00", "Pattern Timestep 3:00"],
        "OPTIONS": ["Units LPS"],
    }
    return "\n".join(f"[{name}]\n" + "\n".join(rows) for name, rows in sections.items()) + "\n[END]\n"
