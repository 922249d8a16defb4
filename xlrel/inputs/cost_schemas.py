"""Declares the table Costs."""

from typing import get_args

from xlrel.inputs.schema import Field, Schema
from xlrel.inputs.shared_fields import DIAMETER, OPERABILITY, PIPE_RATE
from xlrel.network.prices import REPAIR, MeasureKind

COSTS = Schema(
    "Costs",
    (
        Field(
            "Measure",
            "word",
            words=(*get_args(MeasureKind), REPAIR),
            word_list="measures",
            help="Required. A measure with no row is not offered. With repair burst, a renewal is credited.",
        ),
        DIAMETER.noted("The size that this price is for. Empty: every size that has no row of its own."),
        Field(
            "Cost",
            "number",
            positive=True,
            example="4500",
            help="Required. Of a metre of pipe or a m3 of storage, or of its Unit. For all else, of one.",
        ),
        PIPE_RATE.noted(
            "For renew pipe: the rate of the pipe once renewed. Empty: 0.02, as for polyethylene."
        ),
        OPERABILITY.noted(
            "Of the valve afterwards, or that standby power starts. Empty: 1, or from Settings for a new valve."
        ),
        Field(
            "Unit",
            "text",
            help="What the Cost is for: each, m, km, ft, 100 ft, m3 or gal. Empty: one, a metre or a m3.",
        ),
        Field(
            "Set-up cost",
            "number",
            example="15000",
            help="What each job costs besides, whatever its size. Empty: nothing.",
            if_empty="The job is taken to have no set-up cost.",
        ),
    ),
    (("Measure",),),
    deferred=True,
)
