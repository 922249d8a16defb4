"""What can go wrong in setting a spreadsheet up."""

from xlrel.checks import InputError


class SetupError(InputError):
    """Something about the installation is wrong, and `cure` says what to do.

    `reinstall` is the advice to install again, where that is only a guess. `xlrel doctor` may know better.
    """

    def __init__(self, problem: str, cure: str, reinstall: str = "") -> None:
        super().__init__(f"{problem} {cure} {reinstall}".rstrip())
        self.problem = problem
        self.cure = cure
        self.reinstall = reinstall
