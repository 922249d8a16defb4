"""Fill `page.html` with a network's data, the styles and the scripts."""

import html
import json
from importlib.resources import files
from string import Template

from xlrel.network.analysis import Analysis
from xlrel.reports.drawing.web.data import page_data

SCRIPTS = "state", "shutoff", "reopening", "search", "drawing", "plan", "panel", "pointing", "controls"


def web_map(analysis: Analysis) -> str:
    """Return the page: one file, which loads nothing."""

    def read(name: str) -> str:
        return files(__package__).joinpath(name).read_text("utf-8")

    data = json.dumps(page_data(analysis), separators=(",", ":"), allow_nan=False)
    return Template(read("page.html")).substitute(
        title=html.escape(analysis.network.name or "Network").encode("utf-8", "replace").decode(),
        style=read("page.css"),
        data=data.replace("<", "\\u003c"),  # so that no ID can end the script element
        script="\n".join(read(f"{name}.js") for name in SCRIPTS),
    )
