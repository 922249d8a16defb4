"""Declares the tables Sources, Stations, Consumers and Nodes."""

from dataclasses import replace

from xlrel.inputs import units
from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.shared_fields import (
    DISTRICT,
    FROM,
    ID,
    NODE,
    PIPE,
    PLAN,
    PROBABILITY,
    RATE,
    REPAIR_RATE,
    REPAIR_TIME,
    TO,
    X,
    Y,
)

SOURCES = Schema(
    "Sources",
    (
        NODE.noted(
            "Required. A node where water enters: a works, a well field or a tank.",
            last_resorts=("source", "name"),
            offered=True,
        ),
        Field(
            "Head",
            "number",
            units.HEIGHT,
            help="The level of the water. Only the pressure check uses it.",
            offered=True,
            least=None,
            may_be_unknown=True,
        ),
        Field("Source type", "text"),
        Field(
            "Storage",
            "number",
            units.VOLUME,
            example="500",
            shared=False,
            attribute="storage",
            if_empty="The source is taken never to run dry.",
            help="For a tank: the volume that can be drawn while its feed is off. Empty: it never runs dry.",
            offered=True,
        ),
        PROBABILITY.noted(
            "The share of time that the source gives water. Empty: by its rate, or else always."
        ),
        RATE.noted("How often it stops giving water."),
        REPAIR_TIME.noted("How long such a stop lasts. Empty: from Settings."),
        REPAIR_RATE,
        PLAN,
    ),
    (("Node",),),
    essential=True,
)

STATIONS = Schema(
    "Stations",
    (
        PIPE.noted(
            "Required. The name of a booster, with From and To. Or the ID of a link that is in Pipes."
        ),
        FROM.noted("The node that a booster draws from. With From and To, it needs no row in Pipes."),
        TO.noted("The node that it delivers to. Water passes this way only, and both ends have a valve."),
        Field(
            "Part",
            "text",
            help="A label, such as Pumps or Power. Rows on one pipe must all work.",
            descriptive=True,
        ),
        Field(
            "Units",
            "count",
            positive=True,
            help="How many units must run, not counting the spares. Empty: 1.",
        ),
        Field("Spares", "count", help="How many more stand by. Empty: none."),
        RATE.noted("Of one running unit."),
        REPAIR_TIME.noted("Of one unit; with a Probability, of the whole station. Empty: from Settings."),
        REPAIR_RATE,
        Field("Crews", "count", positive=True, help="How many units can be mended at once. Empty: 1."),
        PROBABILITY.noted("In place of a rate: the share of time that the whole station works."),
        Field(
            "Flow",
            "number",
            units.FLOW,
            help="What it delivers at its duty point. Only the pressure check uses it.",
        ),
        Field("Head", "number", units.HEIGHT, help="What it lifts that flow by."),
        PLAN,
    ),
    (("Pipe",),),
    name_lists=("columns of Stations", "hydraulic columns"),
    figures=("Probability", "Failure rate"),
)

CONSUMERS = Schema(
    "Consumers",
    (
        ID.noted("Required. Repeat the ID in another row for a second connection.", offered=True),
        NODE.noted("Required. The node where it is connected.", offered=True),
        Field(
            "Demand",
            "number",
            units.FLOW,
            help="Its mean demand, which draws tanks down. (m3/d) and (gpm) work too.",
            offered=True,
            shared=False,
        ),
        Field(
            "People",
            "number",
            units.PEOPLE,
            example="250",
            help="How many people it serves. The mean hours without water are taken over them.",
            offered=True,
            shared=False,
        ),
        Field(
            "Required",
            "required",
            units.SHARE,
            words=("I", "II", "III"),
            word_list="categories",
            example="0.98",
            has_ambiguous_names=True,
            help="The supply that it must have: a probability such as 0.999, or a category, I (highest) to III.",
            offered=True,
        ),
        Field(
            "Critical",
            "switch",
            attribute="critical",
            help="yes for one that comes first when designs are compared, such as a hospital.",
            descriptive=True,
        ),
        Field("Address", "text", attribute="address", descriptive=True),
        replace(X, descriptive=True),
        replace(Y, descriptive=True),
        DISTRICT,
        Field("Street", "text", attribute="street", descriptive=True),
        Field("House number", "text", attribute="house_number", descriptive=True),
        Field("Flat", "text", attribute="flat", descriptive=True),
        Field(
            "Tolerated break",
            "number",
            units.HOURS,
            attribute="tolerated",
            example="6",
            help="The longest break that your design code allows it. Required is then the chance of no longer one.",
        ),
    ),
    (("ID", "Node"),),
    essential=True,
)

NODES = Schema(
    "Nodes",
    (
        ID.noted("A node of Pipes. This sheet may be left empty.", names=("Node", *ID.names)),
        X.noted("East, in any unit. Only the map uses it."),
        Y.noted("North, in the same unit."),
        Field(
            "Elevation",
            "number",
            units.HEIGHT,
            help="Ground level. Only the pressure check uses it.",
            least=None,
            may_be_unknown=True,
        ),
    ),
    (("ID",),),
    essential=True,
)
