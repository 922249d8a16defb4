"""Declares every setting and option once.

A setting is a field of `xlrel.network.model.Settings` and one `_setting` below. Its option and help, its keyword
of `read_network`, its row of Settings and its cell in the template all follow from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, make_dataclass, replace
from functools import partial
from typing import Any, Literal

from xlrel.inputs import units
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.shared_fields import AGEING, OPERABILITY, PIPE_RATE, PROBABILITY, REPAIR_TIME
from xlrel.network.model import Settings

Group = Literal["network", "pressure", "over time", "plan"]

# How many of the pipes at a node are left without a valve.
LAYOUTS = {"N": 0, "N-1": 1, "N-2": 2}
_DEFAULTS = Settings()


@dataclass(frozen=True, slots=True)
class Option:
    """An option of every command that reads a network. `name` is its keyword of `read_network`.

    A switch has no `metavar`. `parse` raises ValueError with a sentence. A `repeatable` option gives a list of
    what `parse` returns. `setting` is its row of the Settings sheet, if it has one.
    """

    name: str
    flag: str
    metavar: str | None
    help: str
    parse: Callable[[str], Any] = str
    group: Group = "network"
    repeatable: bool = False
    setting: Field | None = None


def _setting(
    name: str, metavar: str | None, meaning: str, field: Field, flag: str = "", group: Group = "network"
) -> Option:
    """Declare the setting that is held in `Settings.<name>`. A year is written to the sheet only if it is given."""
    default = getattr(_DEFAULTS, name)
    shown = f"{default:g}" if isinstance(default, float) else default
    shown = f"{shown} {field.quantity.unit}".strip() if field.quantity else shown
    in_sheet = f"{meaning[0].upper()}{meaning[1:]}." if metavar else f"yes: {meaning}."
    return Option(
        name,
        flag or f"--{name.replace('_', '-')}",
        metavar,
        f"{meaning} ({shown})" if shown else meaning,
        partial(_parse_setting, field),
        group,
        setting=replace(field, attribute=name, help=in_sheet, offered=field.kind != "year"),
    )


def _unoffered(option: Option, repeatable: bool = False) -> Option:
    """The option of a setting that needs a break register, and so is written to the sheet only if it is given."""
    return replace(
        option, repeatable=repeatable, setting=option.setting and replace(option.setting, offered=False)
    )


def _parse_setting(field: Field, text: str) -> Any:
    from xlrel.inputs.values import CellReader  # late, as every command imports this module at its start

    in_percent = field.kind == "number" and text.endswith("%")
    value = CellReader(field).read(text[:-1] if in_percent else text)
    if value is None:
        raise ValueError(f"{field.name} needs a value.")
    return value / 100 if in_percent else value


def _parse_sources(text: str) -> str:
    if not text.strip(",; "):
        raise ValueError("No node is named. Give the sources' nodes, such as A,B.")
    return text


def _parse_metres(text: str) -> float:
    metres: float = _parse_setting(Field("Distance", "number", quantity=units.HEIGHT, example="0.5"), text)
    return metres


def parse_column(text: str) -> tuple[str, str]:
    """Split what --column is given into xlrel's name for a column and the file's own.

    >>> parse_column("Length (m) = Shape__Length")
    ('Length (m)', 'Shape__Length')
    """
    ours, _, theirs = (part.strip() for part in text.partition("="))
    if not (ours and theirs):
        raise ValueError(f'"{text}" does not name a column. Write it as in "Length (m)=Shape__Length".')
    return ours, theirs


def _parse_condition(text: str) -> tuple[str, str]:
    header, equals, value = (part.strip() for part in text.partition("="))
    if not (header and equals):
        raise ValueError(f'"{text}" is no condition. Write it as in "OWNER=City".')
    return header, value


def _above_zero(name: str, quantity: units.Quantity | None, example: str) -> Field:
    return Field(name, "number", quantity, positive=True, example=example)


# New options go last: this is also the order of the arguments of `Overrides`.
OPTIONS = [
    _setting(
        "failure_rate", "R", "the rate of a pipe with no probability, rate or known material", PIPE_RATE
    ),
    _setting("repair_time", "H", "how long a repair takes, where a row does not say", REPAIR_TIME),
    _setting(
        "valve_probability",
        "P",
        "the share of time that a valve is not itself under repair",
        replace(PROBABILITY, name="Valve probability"),
    ),
    Option("valves", "--valves", "FILE|N|N-1|N-2", "a file or GIS layer of valves, or a layout to assume"),
    Option(
        "sources", "--sources", "A,B", "the source nodes, separated by commas or semicolons", _parse_sources
    ),
    _setting(
        "tolerance",
        "T",
        "the most that a consumer's probability may be in doubt",
        replace(PROBABILITY, name="Tolerance", example="1e-7"),
    ),
    _setting(
        "time_limit",
        "S",
        "how long the calculation may go on narrowing a probability",
        _above_zero("Time limit", units.SECONDS, "120"),
    ),
    _setting(
        "pressure_check",
        None,
        "also check the pressures with each zone shut",
        Field("Pressure check", "switch"),
        flag="--hydraulic",
        group="pressure",
    ),
    _setting(
        "demand_share",
        "S",
        "the share of demand that the pressure check asks for",
        replace(PROBABILITY, name="Demand share", positive=True, example="0.7"),
        group="pressure",
    ),
    _setting(
        "required_pressure",
        "M",
        "the pressure under which a consumer is short, and gets less than it asks for",
        _above_zero("Required pressure", units.PRESSURE, "10"),
        group="over time",
    ),
    _setting(
        "peak_factor",
        "F",
        "what the pressure check multiplies the demands by",
        _above_zero("Peak factor", None, "1.3"),
        group="pressure",
    ),
    _setting(
        "valve_operability",
        "P",
        "the chance that a valve is found and closes when it is needed",
        replace(OPERABILITY, name="Valve operability"),
    ),
    _setting(
        "two_way",
        None,
        "let every link pass water both ways, whatever its Direction",
        Field("Two-way links", "switch"),
    ),
    _setting(
        "rate_factor",
        "F",
        "what every pipe's failure rate is multiplied by, for a trial of doubtful rates",
        _above_zero("Rate factor", None, "2"),
    ),
    _setting(
        "pipe_model",
        "steady|linear",
        "how a rate becomes a probability: steady, or linear as in the textbook",
        Field("Pipe model", "word", words=("steady", "linear"), word_list="pipe models"),
    ),
    _setting(
        "period",
        "YEARS",
        "the time over which supply is to go uninterrupted",
        _above_zero("Period", units.YEARS, "1"),
    ),
    _setting(
        "units",
        "metric|US",
        "the units that results are shown in: metric or US",
        Field("Units", "word", words=("metric", "US"), word_list="unit systems", descriptive=True),
    ),
    _setting(
        "crs", "CRS", "the coordinate reference system of X and Y, such as EPSG:26917", Field("CRS", "text")
    ),
    _setting(
        "encoding",
        "NAME",
        "the code page of CSV and EPANET files, such as cp1250, in place of a guess",
        Field("Encoding", "text"),
    ),
    Option(
        "columns",
        "--column",
        "NAME=HEADER",
        'read a column under another header, as in "Length (m)=Shape__Length"; may be repeated',
        parse_column,
        repeatable=True,
    ),
    Option("source_layer", "--source-layer", "LAYER", "the GIS layer of works, wells and tanks"),
    Option("customers", "--customers", "LAYER", "the GIS layer of properties or meters"),
    Option(
        "snap", "--snap", "METRES", "the widest gap between GIS mains that is closed (0.5)", _parse_metres
    ),
    Option(
        "corrections", "--corrections", "WORKBOOK", "an earlier GIS import whose corrections are to be kept"
    ),
    Option("breaks", "--breaks", "FILE", "a table or GIS layer of breaks, to fit the failure rates to"),
    _setting(
        "breaks_from",
        "YEAR",
        "the first year or day of the break register that counts",
        Field("Breaks from", "year"),
    ),
    _setting(
        "breaks_until",
        "YEAR",
        "the last year or day of the break register that counts",
        Field("Breaks until", "year"),
    ),
    Option("by", "--by", "HEADER", "give results by district, from this column of the mains"),
    _setting(
        "over_time",
        None,
        "follow each shut-off through two days in EPANET, at full demand",
        Field("Over time", "switch"),
        group="over time",
    ),
    Option(
        "where",
        "--where",
        "HEADER=VALUE",
        "plan only for the mains that have this value in this column; may be repeated",
        _parse_condition,
        "plan",
        repeatable=True,
    ),
    _unoffered(
        _setting(
            "predictors",
            "HEADER",
            "a further column of the mains to fit the rates by, such as Soil; separate several with semicolons",
            Field("Predictors", "text"),
            flag="--predictor",
        ),
        repeatable=True,
    ),
    _unoffered(
        _setting(
            "repair_time_from_breaks",
            None,
            "take the time off from the break register, for a pipe with no Repair time of its own",
            Field("Repair time from breaks", "switch"),
        )
    ),
    _setting(
        "ageing", "SHARE", "how much a pipe's failure rate grows each year of a forecast, such as 4%", AGEING
    ),
]
# These come with a hydraulic model. They have no option, and are written only if they are unusual.
_MODEL_SETTINGS = [
    Field(
        "Head-loss formula",
        "word",
        words=("Hazen-Williams", "Darcy-Weisbach", "Chezy-Manning"),
        word_list="head-loss formulas",
        help="What the pipes' Roughness is for. With Darcy-Weisbach it is in mm.",
        attribute="head_loss",
    ),
    _above_zero("Relative viscosity", None, "1").noted("Relative to water at 20 °C.", attribute="viscosity"),
    _above_zero("Emitter exponent", None, "0.5").noted(
        "The power of the pressure in an emitter's flow.", attribute="emitter_exponent"
    ),
]

_REPORT_TITLE = Field(
    "Report title",
    "text",
    help="The title of the PDF that Report saves.",
    attribute="report_title",
    offered=False,
)

_DECLARED = {
    field.attribute: field
    for field in [*(o.setting for o in OPTIONS), *_MODEL_SETTINGS, _REPORT_TITLE]
    if field
}
# The rows of Settings, in the order of the model's fields.
SETTING_FIELDS = {field.name: _DECLARED[field.name] for field in fields(Settings) if field.compare}
SETTING_NAMES = Schema("Settings", tuple(SETTING_FIELDS.values()), (), name_lists=("settings",))

_Keywords: Any = make_dataclass("_Keywords", [(option.name, Any, None) for option in OPTIONS], frozen=True)


class Overrides(_Keywords):  # type: ignore[misc]
    """The options that were given: a dataclass with a field for each of `OPTIONS`. None leaves the input as it is.

    Numbers replace Settings, in its default units, and never a row's own. `valves` is "N", "N-1", "N-2", or a
    file of valves, which `xlrel.files.load` reads into a grid. `sources` are node IDs, or one text that parts
    them by commas or semicolons. `breaks` is a file, which `xlrel.files.load` reads too.
    `columns` maps xlrel's names to the file's: a mapping, pairs, or texts as --column takes them. `where` is
    given in the same ways, and maps headers of the mains to values.
    """

    @property
    def layout(self) -> str | None:
        """The layout of valves to assume, if `valves` names one.

        >>> Overrides(valves="n-1").layout, Overrides(valves="valves.csv").layout
        ('N-1', None)
        """
        name = self.valves.upper().replace(" ", "").replace("–", "-") if isinstance(self.valves, str) else ""
        return name if name in LAYOUTS else None

    @property
    def named_columns(self) -> list[tuple[str, str]]:
        """`columns` as pairs of xlrel's name and the file's."""
        return _pairs(self.columns, parse_column)

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """`where` as pairs of a header and a value."""
        return _pairs(self.where, _parse_condition)


def _pairs(given: Any, parse: Callable[[str], tuple[str, str]]) -> list[tuple[str, str]]:
    given = [given] if isinstance(given, str) else given or ()
    pairs = given.items() if hasattr(given, "items") else given
    return [parse(pair) if isinstance(pair, str) else (pair[0], pair[1]) for pair in pairs]


NO_OVERRIDES = Overrides()
