"""What shut-offs did to the consumers through time. The hydraulics write it, and the expected hours read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Spells(NamedTuple):
    """The spells of one run, in each of which one consumer is short of water, and would not be with nothing shut.

    Each attribute has an entry for each spell. They are sorted by consumer, and then by time. A spell that begins
    where the consumer's last one ends is part of the same interruption.

    Attributes:
        consumers: Indexes into the network's consumers. Those whom the shut-off cuts off at once are among them.
        begins, ends: Hours after the shut-off. A spell that lasts to the end of the run ends at infinity.
        dry: Whether it has no water at all, or else too little pressure.
        lost: The mean flow that it asks for and does not get, in l/s.
    """

    consumers: NDArray[np.int32]
    begins: NDArray[np.float32]
    ends: NDArray[np.float32]
    dry: NDArray[np.bool_]
    lost: NDArray[np.float32]


class ZoneRuns(NamedTuple):
    """The runs of a whole network.

    Attributes:
        zones: By the zone's index, a run for each of the starts, which are equally likely. A zone that is left out
            harms only those whom it cuts off at once.
        usually_short: For each consumer, the share of the time for which it is short with nothing shut.
        unsolved: The zones with a run that did not balance. Its spells are those found until then.
        plant: The runs with a station out, by ("station", its pipe), or a source, by ("source", its node).
            Plant that is left out keeps the estimate without hydraulics.
        siphoned: By zone, the consumers whose water came over a siphon in its runs.
    """

    zones: Mapping[int, Sequence[Spells]]
    usually_short: Sequence[float]
    unsolved: frozenset[int] = frozenset()
    plant: Mapping[tuple[str, str], Sequence[Spells]] = {}
    siphoned: Mapping[int, Sequence[int]] = {}


class Extent(NamedTuple):
    """What a zone holds: its `nodes`, and its `stretches`, each as a pipe's ID and two positions on it."""

    nodes: Sequence[str]
    stretches: Sequence[tuple[str, float, float]]


@dataclass(eq=False)
class Course:
    """What followed when a zone was shut, or when the station or source that is named by its kind and ID was out.

    `runs` are equally likely. The `stored` consumers are on storage by the estimate, for their `stored_hours`.
    The runs prove nothing for anyone if they are `unsolved`, nor for the consumers who were `siphoned`.
    """

    number: int
    subject: Extent | tuple[str, str]
    runs: Sequence[Spells]
    stored: NDArray[np.intp]
    stored_hours: NDArray[np.float64]
    unsolved: bool
    siphoned: NDArray[np.intp]


class Followed(NamedTuple):
    """The runs as a network carries them. The courses number the consumers as in `consumers`, which has their IDs."""

    courses: list[Course]
    consumers: list[str]
    usually_short: Sequence[float]
