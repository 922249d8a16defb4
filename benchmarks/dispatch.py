"""Times a caller's address to its shut-off plan, from Kitchener's workbook.

    python -m benchmarks.dispatch

Each run is a process of its own, and the best of three counts. It fails if a plan takes over 5 s. The crew's page
is timed too, with no limit.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import ROOT, run_xlrel

KITCHENER = ROOT.parent / "shared" / "gis" / "kitchener"
LIMIT = 5.0  # s
CALLS = {
    "A side street": "98 the country way",
    "With a slip, and a valve to open": "27 Greywood Court",
    "A feeder main": "1830 Strasburg Road",
}


def main() -> int:
    if not KITCHENER.is_dir():
        print(f"Kitchener is skipped: there is no {KITCHENER}.")
        return 0
    slowest = 0.0
    with TemporaryDirectory() as folder:
        book = Path(folder, "kitchener.xlsx")
        run_xlrel("import", KITCHENER, "-o", book)
        for name, address in CALLS.items():
            runs = [run_xlrel("isolate", book, "--address", address, "--json") for _ in range(3)]
            best = min(runs, key=lambda run: run.seconds)
            page = run_xlrel("isolate", book, "--address", address, "-o", book.with_suffix(".pdf"))
            print(
                f"{name}, {len(best.result['consumers_cut_off']):,} cut off: {best.seconds:.1f} s "
                f"({best.processor_seconds:.1f} s of CPU); the crew's page {page.seconds:.1f} s "
                f"({page.processor_seconds:.1f} s of CPU)"
            )
            slowest = max(slowest, best.seconds)
    return int(slowest > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
