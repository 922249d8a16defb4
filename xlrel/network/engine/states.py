"""A state: what a part of the network means to the zones around it, packed into one integer.

The zones around the part sit in numbered slots, and slot 0 is the block's entry. There is a bit for each pair of
slots, a wire, which says that working zones inside the part join the two. A slot paired with itself is its mark,
which says that a failed valve inside has shut that zone. A shut zone has all its wires set, since they no longer
matter. So the state of two parts together is simply the bitwise OR of theirs.
"""

from collections.abc import Callable, Iterator
from functools import partial

ENTRY = 0
FIRST_ZONE = 1

_MOST_REMEMBERED = 4_000


class Remembered(dict[int, int]):
    """A function of bits, looked up as a mapping: that is faster than any call."""

    def __init__(self, function: Callable[[int], int]) -> None:
        self.function = function

    def __missing__(self, bits: int) -> int:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        result = self[bits] = self.function(bits)
        return result


class Layout:
    """The bits of states with room for so many zones.

    `touching[slot]` is all the bits of a slot, and so the state in which that zone is shut. `through[slot]` maps
    some of a slot's wires to the wires among their far ends. `shut` maps some `marks` to all their zones' bits.

    >>> layout = Layout(2)
    >>> layout.through[2][layout.wire(2, ENTRY) | layout.wire(2, 1)] == layout.wire(1, ENTRY)
    True
    """

    def __init__(self, zones: int) -> None:
        self.slots = slots = zones + FIRST_ZONE
        pairs = [(a, b) for a in range(slots) for b in range(a + 1)]
        self.bits = len(pairs)
        self.touching = [sum(self.wire(a, b) for b in range(slots)) for a in range(slots)]
        self.marks = sum(self.wire(a, a) for a in range(slots))
        self.through = [Remembered(partial(_through, pairs, self.touching, slot)) for slot in range(slots)]
        self.shut = Remembered(partial(_shut, pairs, self.touching))

    @staticmethod
    def wire(a: int, b: int) -> int:
        """The bit that joins two slots, or with the same slot twice, its mark."""
        if a < b:
            a, b = b, a
        return 1 << a * (a + 1) // 2 + b


def _through(pairs: list[tuple[int, int]], touching: list[int], slot: int, wires: int) -> int:
    among = reached = 0
    for place in _places(wires):
        far_end = touching[sum(pairs[place]) - slot]
        among |= reached & far_end
        reached |= far_end
    return among


def _shut(pairs: list[tuple[int, int]], touching: list[int], marks: int) -> int:
    bits = 0
    for place in _places(marks):
        bits |= touching[pairs[place][0]]
    return bits


def _places(bits: int) -> Iterator[int]:
    while bits:
        place = bits.bit_length() - 1
        bits ^= 1 << place
        yield place
