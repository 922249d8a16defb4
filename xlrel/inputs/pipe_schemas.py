"""Declares the tables Pipes and Valves."""

from dataclasses import replace

from xlrel.inputs import units
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.shared_fields import (
    AGEING,
    DIAMETER,
    DISTRICT,
    FROM,
    ID,
    NODE,
    OPERABILITY,
    PIPE,
    PIPE_RATE,
    PIPE_STATUS,
    PLAN,
    PROBABILITY,
    RATE,
    REPAIR_RATE,
    REPAIR_TIME,
    TO,
    VALVE_STATUS,
)


def _valve_probability(name: str, end: str) -> Field:
    """The column for the valve at one end."""
    note = f"The share of time that the valve at the {end} end is not under repair. Empty: from Settings."
    return PROBABILITY.noted(note, name=f"{name} valve probability")


PIPES = Schema(
    "Pipes",
    (
        ID.noted("Required. The pipe's name, used once.", names=("Pipe", *ID.names), offered=True),
        FROM.noted(
            "Required. The node at one end. Pipes that name the same node are joined there.", offered=True
        ),
        TO.noted("Required. The node at the other end.", offered=True),
        Field(
            "Length",
            "number",
            units.LENGTH,
            names=("Length", "map length"),
            help="For another unit, change the header: Length (m), (ft) or (mi).",
            offered=True,
            shared=False,
        ),
        DIAMETER.noted("With Material, it picks the handbook's failure rate.", offered=True),
        Field("Material", "text", help="It gives the failure rate where the row has none.", offered=True),
        Field(
            "Roughness",
            "number",
            example="120",
            help="Hazen-Williams C. Only the pressure check uses it.",
            may_be_unknown=True,
        ),
        PIPE_RATE.noted("Empty: by Material and Diameter, or else from Settings.", offered=True),
        REPAIR_TIME.noted("How long the water is off for one burst. Empty: from Settings.", offered=True),
        REPAIR_RATE,
        PROBABILITY.noted(
            "The share of time that the pipe works. If given, it is used in place of the rate.", offered=True
        ),
        Field(
            "Valves",
            "word",
            words=("0", "1", "2", "3"),
            word_list="valve ends",
            example="0 for no valve, 1 for one at the From end, 2 for one at the To end or 3 for both",
            help="0 or empty: none. 1: at the From end. 2: at the To end. 3: at both.",
            offered=True,
        ),
        _valve_probability("Start", "From"),
        _valve_probability("End", "To"),
        PIPE_STATUS.noted("Empty is open. A closed or proposed pipe is left out.", offered=True),
        Field(
            "Link type",
            "word",
            words=("pipe", "check valve pipe", "pump", "control valve"),
            word_list="link types",
            has_ambiguous_names=True,
            help="Empty is a pipe. A pump or a control valve needs no Length and never bursts: see Stations.",
        ),
        Field(
            "Direction",
            "word",
            words=("both", "forward"),
            word_list="directions",
            example="both, or forward for From to To only. For the other way, swap From and To",
            has_ambiguous_names=True,
            help="forward: water passes from From to To only, as through a pump or a check valve. Empty: both.",
            if_empty="Water is taken to pass both ways.",
            offered=True,
        ),
        Field(
            "Installed",
            "year",
            help="The year or date when it was laid. It helps to fit the rates to the sheet Breaks.",
            attribute="installed",
            descriptive=True,
        ),
        Field("Minor loss", "number", example="0.5", attribute="minor_loss", descriptive=True),
        Field("Asset", "id", attribute="asset", descriptive=True),
        DISTRICT.noted(
            "Any name, such as a pressure zone. The results are then also given for each district."
        ),
        PLAN.noted(
            "For a budget. never: leave it and its valves alone. must: renew it, or lay it if proposed."
        ),
        AGEING.noted(
            "For a forecast: how much the failure rate grows each year, such as 4%. Empty: from Settings.",
            attribute="ageing",
            descriptive=True,
        ),
    ),
    (("ID", "From", "To"),),
    essential=True,
)

VALVES = Schema(
    "Valves",
    (
        ID.noted(
            "The valve's name. List here any valve that the Valves column of Pipes cannot describe.",
            offered=True,
        ),
        PIPE.noted("The pipe that it is on. Give Node or Position too.", offered=True),
        NODE.noted("The end of that pipe at which it stands.", offered=True),
        Field(
            "Position",
            "probability",
            units.SHARE,
            example="0.5",
            help="Or its place along the pipe: 0 at the From end, 1 at the To end.",
            offered=True,
        ),
        FROM.noted("Or, for a valve that is a link of its own, the node on one side.", offered=True),
        TO.noted("The node on its other side.", offered=True),
        PROBABILITY.noted(
            "The share of time that the valve is not itself under repair. Empty: by its rate, or Settings.",
            offered=True,
        ),
        RATE.noted("A failed valve shuts the zones on both its sides.", offered=True),
        REPAIR_TIME.noted("Empty: from Settings.", offered=True),
        REPAIR_RATE,
        VALVE_STATUS.noted("Empty is open. Closed passes no water. Stuck cannot be closed.", offered=True),
        OPERABILITY.noted(
            "The chance that the valve is found and closes when it is needed. Empty: from Settings.",
            attribute="operability",
            offered=True,
        ),
        replace(DIAMETER, attribute="diameter", descriptive=True),
        Field("Broken", "switch", has_ambiguous_names=True, if_empty="The valve is taken as not broken."),
        Field(
            "Operable",
            "switch",
            has_ambiguous_names=True,
            if_empty="The valve is taken as not broken.",
        ),
        Field("Turns", "number", example="19.5", attribute="turns", descriptive=True, may_be_unknown=True),
        PLAN,
        Field("Doubt", "text", attribute="doubt", descriptive=True),
    ),
    (("Pipe", "Node"), ("Pipe", "Position"), ("From", "To")),
    essential=True,
)
