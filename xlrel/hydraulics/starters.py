"""Valves with which EPANET finds a pump's flow sooner when the pump starts. Flows are cfs, and heads ft.

At no flow a pump's curve is flat, so the first trial overshoots, and up to 15 more are spent in coming back. A starter
is a general purpose valve behind the pump. Up to a trickle it has the mean slope of the pump's curve, and beyond that
next to none. So it steers the first trial, and costs the head that the pump would lose for a trickle more.
"""

from xlrel.network.hydraulic_data import Curve
from xlrel.network.units import CUBIC_FOOT, FOOT

_TRICKLE = 2e-5  # more than a closed link leaks under 1,000 ft
_MOST_LOSS = 0.01
_LEAST_SLOPE = 1e-5


def starter_curve(pump: Curve) -> Curve:
    """The starter's head loss by its flow, for a pump's curve in l/s and m. Empty if the pump needs none.

    EPANET fits a flat-topped curve only to one point, or to three that begin at no flow.

    >>> [round(1000 * FOOT * loss, 2) for _, loss in starter_curve(((10.0, 30.0),))[:2]]  # mm
    [0.0, 0.57]
    """
    match pump:
        case [(flow, head)] if flow > 0:
            fall = head / 3
        case [(0, most), (flow, head), _] if flow > 0:
            fall = most - head
        case _:
            return ()
    loss = min(_TRICKLE * (fall / FOOT) / (flow / CUBIC_FOOT), _MOST_LOSS)
    return ((0.0, 0.0), (_TRICKLE, loss), (1.0, loss + _LEAST_SLOPE)) if loss > 0 else ()
