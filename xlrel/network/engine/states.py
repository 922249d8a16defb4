"""A state: what a part of the network means to the zones around it, packed into one integer.

It is a square matrix of bits. Bit (a, b) says that working zones inside the part join a to b. One row and
column stand for the block's entry, and one marks the zones that a failed valve inside has shut. A shut zone's
whole row and column are set, since its connections no longer matter. So the state of two parts together is
simply the bitwise OR of theirs.
"""

MARK = 0
ENTRY = 1
FIRST_ZONE = 2


class Layout(dict[int, int]):
    """The masks for matrices of one size. As a mapping, it gives the bits that a row of shut marks implies."""

    def __init__(self, zones: int) -> None:
        self.size = size = zones + FIRST_ZONE
        self.row = (1 << size) - 1
        self.column = sum(1 << i * size for i in range(size))
        self.off_diagonal = (1 << size * size) - 1 - sum(1 << i * (size + 1) for i in range(size))
        self.shut = [(self.row << i * size | self.column << i) & self.off_diagonal for i in range(size)]
        self.without = [self.off_diagonal & ~cross for cross in self.shut]

    def __missing__(self, marks: int) -> int:
        bits = 0
        rest = marks
        while rest:
            slot = rest.bit_length() - 1
            bits |= self.shut[slot]
            rest ^= 1 << slot
        self[marks] = bits
        return bits

    def wire(self, a: int, b: int) -> int:
        """The bits that join two slots."""
        return 1 << a * self.size + b | 1 << b * self.size + a
