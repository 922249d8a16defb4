"""The error that a cell shows."""


class CellError(ValueError):
    """`code` is what the cell shows, such as "#NUM!". `reason` says what is wrong and how to mend it."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(code, reason)
        self.code = code
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.code} {self.reason}"
