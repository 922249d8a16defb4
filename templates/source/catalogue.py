"""Every committed workbook: where it lies, and how it is built."""

from pathlib import Path

from templates.source import conduit, failure_log, network, pump_station, ring, workbooks, works

_ROOT = Path(__file__).resolve().parents[2]
_TEMPLATES = {
    "pump-station": pump_station.build,
    "conduit": conduit.build,
    "ring": ring.build,
    "works": works.build,
    "failure-log": failure_log.build,
    "network": network.build,
    "network-empty": network.build_empty,
}
_EXAMPLES = {"textbook": workbooks.textbook, "town": workbooks.town}

FILES = {name: _ROOT / "templates" / f"{name}.xlsx" for name in _TEMPLATES}
FILES |= {name: _ROOT / "workbooks" / f"{name}.xlsx" for name in _EXAMPLES}


def build(name: str, target: Path) -> None:
    if name in _TEMPLATES:
        target.write_bytes(_TEMPLATES[name]())
    else:
        target.unlink(missing_ok=True)  # or the old one would be kept beside it
        _EXAMPLES[name](target)
