"""Reads [OPTIONS] and [TIMES]. EPANET knows an option by its first letters."""

from xlrel.checks import listing, quoted
from xlrel.files.epanet.model import FLOW_UNITS, HEAD_LOSSES, PRESSURE_UNITS, Options, rounded
from xlrel.files.epanet.sections import Line, Sections, figure
from xlrel.network.units import DAY, FOOT

_HOURS_IN = {"": 1.0, "SEC": 1 / 3600, "MIN": 1 / 60, "HOU": 1.0, "DAY": 24.0}
_STEPS = {"HYDR": "hydraulic_step", "RULE": "rule_step", "REPO": "report_step"}
_WATER_VISCOSITY = 1.1e-5  # ft²/s, as EPANET has it
_MOST_ABSOLUTE_VISCOSITY = 1e-3  # a larger figure is relative to water's


def read_options(sections: Sections) -> Options:
    """The options that bear on the hydraulics. The solver's own tuning is the pressure check's to choose."""
    options = Options()
    nodes = {line.words[0] for name in ("JUNCTIONS", "RESERVOIRS", "TANKS") for line in sections[name]}
    # Up to version 2.2, a row of [DEMANDS] may set the multiplier too. The later line holds.
    multipliers = [
        Line(line.number, ["DEMAND", *line.words])
        for line in sections["DEMANDS"]
        if line.word(0).startswith("MULT") and line.words[0] not in nodes
    ]
    for line in sorted(sections["OPTIONS"] + multipliers):
        if line.word(1):
            _read_option(sections, line, options)
    if options.viscosity <= _MOST_ABSOLUTE_VISCOSITY:
        options.viscosity = rounded(options.viscosity / _WATER_VISCOSITY / (1 if options.us else FOOT**2))
    for line in sections["TIMES"]:
        _read_time(sections, line, options)
    return options


def _read_option(sections: Sections, line: Line, options: Options) -> None:
    key, value = line.word(0)[:4], line.word(1)
    if key == "UNIT":
        _set_units(sections, line, options)
    elif (key, value) == ("FLOW", "UNITS") and line.word(2):  # the option's name in EPANET's window
        _set_units(sections, Line(line.number, line.words[1:]), options)
    elif line.word(0).startswith("HEADL"):
        options.head_loss = _choice(sections, line, tuple(HEAD_LOSSES)) or options.head_loss
    elif key == "PRES" and not value.startswith("EXP"):
        options.pressure_units = _choice(sections, line, tuple(PRESSURE_UNITS))
    elif key == "PATT":
        options.default_pattern = line.words[1]
    elif key == "VISC":
        options.viscosity = sections.hydraulic_number(line, 1, "viscosity", 0) or 1.0
    elif key == "DEMA" and not value.startswith("MODEL") and line.word(2):
        options.multiplier = sections.number(line, 2, "demand multiplier", 0)
    elif key == "SPEC" and line.word(2):
        options.gravity = sections.number(line, 2, "specific gravity", 0) or 1.0
    elif key == "EMIT" and value.startswith("EXP"):
        options.emitter_exponent = sections.hydraulic_number(line, 2, "emitter exponent", 0) or 0.5


def _choice(sections: Sections, line: Line, choices: tuple[str, ...]) -> str:
    choice = next((choice for choice in choices if line.word(1).startswith(choice)), "")
    if not choice:
        message = f"{quoted(line.words[1])} is not EPANET's. Use {listing(choices, last='or')}."
        sections.hydraulic_fault(line, message, "option")
    return choice


def _set_units(sections: Sections, line: Line, options: Options) -> None:
    options.states_units = True
    known = list(FLOW_UNITS)
    if units := next((name for name in known if line.word(1).startswith(name)), None):
        options.flow_units = units
    elif line.word(1).startswith("SI"):
        options.flow_units = "LPS"
        message = "Units SI is read as EPANET reads it: as LPS, with lengths in metres."
        sections.findings.note(message, sections.place(line))
    else:
        message = f"The units {quoted(line.words[1])} are not EPANET's. Use {listing(known, 11, last='or')}."
        sections.error(line, message, "units")


def _read_time(sections: Sections, line: Line, options: Options) -> None:
    key = line.word(0)[:4], line.word(1)[:4]
    step = _STEPS.get(key[0]) if key[1] != "STAR" else None
    if key not in (("PATT", "TIME"), ("PATT", "STAR")) and key[0] != "STAR" and not step:
        return
    options.times_line = options.times_line or line
    time = seconds(line.word(-1))
    if time is None and line.word(1):
        time = seconds(line.word(-2), line.word(-1))
    if time is None:
        report = sections.warning if step else sections.hydraulic_fault  # a steady state needs no step
        report(line, "The time cannot be read. Write it as 6:30 or 6.5 HOURS.", "time")
    elif step:
        setattr(options, step, time or getattr(options, step))
    elif key[0] == "STAR":
        options.clock_start = time % DAY
    elif key[1] == "STAR":
        options.pattern_start = time
    else:
        options.pattern_step = time or 3600


def seconds(time: str, unit: str = "") -> int | None:
    """A time as EPANET writes it, in whole seconds, or None if it is none.

    >>> seconds("1:30"), seconds("90", "MIN"), seconds("12", "AM"), seconds("1:00", "PM"), seconds("noon")
    (5400, 5400, 0, 46800, None)
    """
    parts = [figure(part) for part in time.split(":")]
    known = [part for part in parts if part is not None and part >= 0]
    if len(known) < len(parts) or len(parts) > 3:
        return None
    hours = sum(part / 60**place for place, part in enumerate(known))
    if unit[:2] in ("AM", "PM") and hours < 13:
        return round(3600 * (hours % 12 + (12 if unit[:2] == "PM" else 0)))
    if unit[:3] in _HOURS_IN and (len(parts) == 1 or not unit):
        return round(3600 * hours * _HOURS_IN[unit[:3]])
    return None
