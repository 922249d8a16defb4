"""GIS layers in, as the ordinary input tables, and results out, as layers.

- `paths` tells GIS input from any other, and `extra` imports the rest only when it is needed.
- `layers` opens the files, through `gdal_layers`, `json_layers` and `csv_layers`, which give `features`.
  `dbf_text` finds a shapefile's code page, `curves` straightens arcs, and `domains` describes codes.
- `coordinates` brings the layers into metres.
- `assets` reads each feature as a main, valve, source or customer, by its `columns` and `codes`, which
  `vocabulary` gives their meanings.
- `topology` joins the mains, and `placing` puts everything else on them, but for the `hydrants`.
- `guesses` keeps each guess for the workbook, and applies the user's corrections, and asks the questions.
- `sketch` estimates what a question has at stake, and `realism` checks the network as a whole.
- `tables` makes the input tables of it all; `overlay` adds layers to a network that has its own pipes.
- `results` makes layers of the results, and `geopackage` writes them beside those that a file holds.
"""

from xlrel.files.gis.extra import (
    from_degrees,
    lay_over,
    measure_layers,
    read_layers,
    require_extra,
    result_layers,
)
from xlrel.files.gis.paths import (
    RESULT_SUFFIXES,
    SUFFIXES,
    TEXT_SUFFIXES,
    has_layers,
    holds_mains,
    is_layer,
    split_layer,
    without_layers,
)

__all__ = [
    "RESULT_SUFFIXES",
    "SUFFIXES",
    "TEXT_SUFFIXES",
    "from_degrees",
    "has_layers",
    "holds_mains",
    "is_layer",
    "lay_over",
    "measure_layers",
    "read_layers",
    "require_extra",
    "result_layers",
    "split_layer",
    "without_layers",
]
