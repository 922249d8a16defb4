"""What can go wrong in setting a spreadsheet up."""

from xlrel.checks import InputError


class SetupError(InputError):
    """Something about the installation is wrong, and `cure` says what to do."""

    def __init__(self, problem: str, cure: str) -> None:
        super().__init__(f"{problem} {cure}")
        self.problem = problem
        self.cure = cure
