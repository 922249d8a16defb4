"""Builds the stations: plant on a link, such as a pump station, whose failure stops that link alone."""

from dataclasses import replace

from xlrel import lexicon
from xlrel.inputs.findings import Findings
from xlrel.inputs.gathering import InputTables
from xlrel.inputs.ids import Register, filled
from xlrel.inputs.plausibility import check_figures
from xlrel.inputs.reliabilities import repair_times
from xlrel.inputs.schema import Row
from xlrel.inputs.spelling import plain
from xlrel.messages import say
from xlrel.network.model import HOURS_PER_YEAR, Network, PlantUnits, Reliability, Station

_FIGURES = ("Probability", "Failure rate", "Units", "Spares", "Crews")


def _reliability_of(units: PlantUnits) -> Reliability:
    """The reliability of a station of these `units`.

    The result's repair time is how long the whole station stays down, so its frequency is the true one. With
    two crews at work on a duty and a standby pump, that is half of one pump's repair:

    >>> round(_reliability_of(PlantUnits(1, 1, 4, 24, crews=2)).repair_time, 6)
    12.0
    """
    from xlrel.formulas.plant import station_stops

    working, spares, rate, repair_time, crews = units
    if rate / HOURS_PER_YEAR == 0:
        return Reliability(0.0, repair_time)
    stops = station_stops(working, spares, rate / HOURS_PER_YEAR, 1 / repair_time, crews)
    return Reliability(stops.unavailability, stops.mean_duration if stops.unavailability else repair_time)


def _with_spares(
    units: PlantUnits | None, reliability: Reliability, is_power: bool
) -> tuple[Reliability, ...]:
    """The station's reliability with one more spare, and with two. A power supply is one unit, however it is given."""
    if units is None and is_power and 0 < reliability.out < 1:
        units = PlantUnits(1, 0, reliability.frequency / reliability.probability, reliability.repair_time)
    if units is None:
        return ()
    return tuple(_reliability_of(units._replace(spares=units.spares + more)) for more in (1, 2))


def read_stations(network: Network, inputs: InputTables, findings: Findings) -> Network:
    """Put the stations into the network. Rows on one pipe stand in series, as pumps and their power do."""
    table, usual_repair = inputs.tables.get("Stations"), network.settings.repair_time
    if table is None:
        return network
    check_figures(table, findings)
    pipes = Register("pipe", {pipe.id for pipe in network.pipes}, "the IDs of the pipes")
    stations: list[Station] = []
    times = repair_times(table, findings)
    rows = zip(filled(table, "Pipe", "pipe", findings), table.cells(*_FIGURES), times, strict=True)
    for row, (name, (probability, rate, units, spares, crews), repair_time) in enumerate(rows):
        pipe = name and pipes.resolve(table, row, "Pipe", name, findings)
        if not pipe or table.is_faulty(row, *_FIGURES):
            continue
        hours, plant = repair_time or usual_repair, None
        if probability is not None:
            reliability = Reliability.from_probability(probability, hours)
            if rate is not None or spares:
                message = (
                    "The Probability is taken for the whole station's. Delete it to use the units' figures."
                )
                findings.warning(message, table.place(row, "Probability"), "both")
        elif rate is not None:
            plant = PlantUnits(units or 1, spares or 0, rate, hours, crews or 1)
            reliability = _reliability_of(plant)
        else:
            message = "The station has no figures. Enter its Probability, or the Failure rate of one unit."
            table.error(findings, row, "Failure rate", message, "figures")
            continue
        part = table["Part"][row] or ""
        is_power = _names_power(part)
        spared = _with_spares(plant, reliability, is_power)
        station = Station(pipe, reliability, part, plant, spared, is_power, table["Plan"][row] or "")
        if station in stations:
            message = (
                "The row repeats an earlier one. Rows on one pipe stand in series, so both must work. "
                "For pumps side by side, use one row with Units and Spares."
            )
            findings.warning(message, table.place(row, "Pipe"), "repeated")
        stations.append(station)
    defaults = network.defaults_used
    if count := times.count(None):
        defaults += (say("reading.station_repair", hours=usual_repair, count=count),)
    return replace(network, stations=tuple(stations), defaults_used=defaults)


def _names_power(part: str) -> bool:
    return any(word in plain(part) for word in lexicon.words("station parts")["power"])


def station_row(station: Station) -> Row:
    """The row that reads back as this station."""
    row: Row = {"Pipe": station.pipe, "Part": station.part or None, "Plan": station.plan or None}
    if station.units and _reliability_of(station.units) == station.reliability:
        return row | dict(
            zip(("Units", "Spares", "Failure rate", "Repair time", "Crews"), station.units, strict=True)
        )
    return row | {
        "Probability": station.reliability.probability,
        "Repair time": station.reliability.repair_time,
    }
