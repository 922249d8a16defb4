"""Times searches and plans on Kitchener's HTML page in Chromium, and fails if one takes over 0.2 s.

    python -m benchmarks.page

Each time runs from the request until the panel is laid out and the map drawn, and is the processor time of the page's
thread. The plans are those of a sample of pipes, and of the pipes that cut most consumers off.
"""

import random
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import xlrel
from benchmarks.timing import ROOT
from tests.reports.browser import Map, chromium

LIMIT = 0.2
SAMPLE = 12
SHOWN = "draw(); cancelAnimationFrame(frame); byId('panel').scrollHeight;"


def seconds(page: Map, script: str, text: str) -> float:
    def used() -> float:
        metrics = page.browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return float(next(each["value"] for each in metrics if each["name"] == "ThreadTime"))

    page.run("takeJob(NO_JOB)")
    page.wait_for_drawing()
    before = used()
    page.run(f"{script}; {SHOWN}", text)
    page.wait_for_drawing()
    return used() - before


def main() -> None:
    network = xlrel.read_network(ROOT.parent / "shared" / "gis" / "kitchener")
    content, chance = xlrel.render_map(xlrel.analyse(network), ".html"), random.Random(1)
    with TemporaryDirectory() as folder, chromium(Path(folder, "profile")) as browser:
        (path := Path(folder, "map.html")).write_bytes(content)
        page = Map(browser, path.as_uri())
        browser.execute_cdp_cmd("Performance.enable", {})
        pipes = [f"pipe:{pipe.id}" for pipe in chance.sample(network.pipes, SAMPLE)]
        largest = [f"pipe:{name}" for name in page.run("return network.worstPipes")[:4]]
        find = "find(arguments[0])"
        work = {
            "An address, and its plan": (
                find,
                [c.address.lower() for c in chance.sample(network.consumers, SAMPLE)],
            ),
            "A list of matches": (
                find,
                ["1", "e", "dr", "tempelwood", "9999 huron road, kitchener, on", "zzz"],
            ),
            "A pipe's plan": (find, pipes),
            "The largest plans": (find, largest),
            "Those with a valve stuck": (
                "followLink(arguments[0])",
                [stuck_link(page, text) for text in largest],
            ),
        }
        times = {
            name: [seconds(page, script, text) for text in texts] for name, (script, texts) in work.items()
        }
    print(f"{len(network.consumers):,} consumers, {len(content) / 1e6:.1f} MB")
    for name, each in times.items():
        print(f"{name}: median {median(each):.3f} s, longest {max(each):.3f} s")
    if max(map(max, times.values())) > LIMIT:
        sys.exit(f"Over {LIMIT} s")


def stuck_link(page: Map, text: str) -> str:
    page.plan_for(text)
    return str(page.run("return linkOf({ ...job, stuck: plan.toClose.slice(0, 1) })"))


if __name__ == "__main__":
    main()
