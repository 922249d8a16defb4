"""The columns that several input tables have. Their other names stand in `xlrel/words`."""

from dataclasses import replace

from xlrel.inputs import units
from xlrel.inputs.schema import Field

ID = Field("ID", "id", names=("ID", "Name"), last_resorts=("number", "row number"))
FROM = Field("From", "id")
TO = Field("To", "id")
NODE = Field("Node", "id")
PIPE = Field("Pipe", "id")
PROBABILITY = Field("Probability", "probability", units.SHARE, example="0.98")
PIPE_RATE = Field("Failure rate", "number", units.PIPE_RATE, example="0.3")
RATE = Field("Failure rate", "number", units.RATE, example="0.1")
OPERABILITY = Field(
    "Operability", "probability", units.SHARE, example="0.9", if_empty="The default operability is used."
)
REPAIR_TIME = Field("Repair time", "number", units.HOURS, positive=True, example="12")
REPAIR_RATE = Field("Repair rate", "number", units.RATE, positive=True, example="730")
_STATUS = Field("Status", "word", word_list="statuses", has_ambiguous_names=True)
PIPE_STATUS = replace(
    _STATUS,
    words=("open", "closed", "proposed", "CV"),
    taken_as={"out of use": "closed", "abandoned": "closed"},
)
VALVE_STATUS = replace(_STATUS, words=("open", "closed", "stuck"), taken_as={"closed valve": "closed"})
X = Field("X", "number", least=None)
Y = Field("Y", "number", least=None)
DIAMETER = Field("Diameter", "number", units.DIAMETER, example="150", may_be_unknown=True)
DISTRICT = Field("District", "text", attribute="district", descriptive=True)
PLAN = Field(
    "Plan",
    "word",
    words=("never", "must"),
    word_list="plan",
    attribute="plan",
    descriptive=True,
    if_empty="A budget may touch it, and need not.",
)
AGEING = Field("Ageing", "probability", units.SHARE, example="4%", is_growth=True)
