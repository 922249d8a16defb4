"""A saved .xlsx or .xlsm file behind the workbook interface."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from xlrel.checks import Check, InputError
from xlrel.files.atomic import FileChanged, check_writable, same_file, version_of
from xlrel.files.formats import refuse_misnamed
from xlrel.files.keeping import save_edited, save_file
from xlrel.files.seal import is_sealed, sealed
from xlrel.files.sheet_readers.xlsx import XlsxReader
from xlrel.files.text import read_bytes
from xlrel.workbook.book import NamedTable, SheetPlan
from xlrel.workbook.edit import Typed
from xlrel.workbook.grid import Grid
from xlrel.workbook.ownership import KEPT, stamps_of

_ATTEMPTS = 5
_INTO_NEWER = (
    "Someone else saved the workbook while the results were being written, so they went into that newer "
    "version. To see whether they still match the input, press Check input. Or run xlrel check."
)


class SavedBook:
    """The workbook `source`, or with None a new one. Writing saves it as `target`, by default in place.

    Nobody else's save is lost. In place, the sheets go into the newest version, and edits are refused. Any other
    target must still have the version `expected`, by default its present one. `data` is the source, if it was read.
    A target is replaced by the rule in `keeping`. With `keep_old`, the first write keeps it in any case.
    """

    def __init__(
        self,
        source: Path | None,
        target: Path | None = None,
        expected: str | None = None,
        data: bytes | None = None,
        keep_old: bool = False,
    ) -> None:
        self.keep_old = keep_old
        self._source, self._target, self._data = source, target or source, data
        self._expected = version_of(target) if target and expected is None else expected

    def name(self) -> str:
        return str(self._source or self._target or "")

    def marks(self) -> dict[str, str | None]:
        return dict(self._reader.marks) if self._reader else {}

    def tables(self) -> list[NamedTable]:
        return self._reader.tables() if self._reader else []

    def read(self, sheet: str) -> Grid:
        return self._reader.read(sheet) if self._reader else Grid(sheet, [])

    def typed(self, sheet: str) -> Typed:
        from xlrel.files.xlsx_writer.editing import typed_in

        data = self._content()
        return typed_in(self._source, data, sheet) if data else Typed({}, {})

    def locked(self, sheets: Sequence[str]) -> str | None:
        """Protection guards against typing, and stays on a sheet that is rewritten."""
        return None

    def write(self, plan: SheetPlan) -> None:
        source, target = self._source, self._target
        if target is None or target.suffix.lower() not in (".xlsx", ".xlsm"):
            raise InputError(f"{target} cannot be saved: a workbook's name must end in .xlsx or .xlsm.")
        check_writable(target)
        if not (source and same_file(target, source)):
            plan.checks += self._save(plan, target, self._expected, in_place=False)
            return
        premises = self._state_of(plan)
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                plan.checks += self._save(plan, target, version_of(self._content() or b""), in_place=True)
                plan.checks += [Check("warning", _INTO_NEWER, target.name)] if attempt > 1 else []
                return
            except FileChanged:
                self._reset(None)
                if attempt == _ATTEMPTS or plan.edits or self._state_of(plan) != premises:
                    raise

    def _save(self, plan: SheetPlan, target: Path, expected: str | None, in_place: bool) -> list[Check]:
        from xlrel.files.xlsx_writer.editing import edited

        data, checks = edited(self._source, self._content(), plan, target.suffix.lower(), self.read)
        if not in_place:
            checks += save_file(target, data, expected=expected, keep_old=self.keep_old)
            data = sealed(data, target.suffix)
        else:
            # A design that the user chose to keep is their work, though xlrel wrote its sheet.
            if is_sealed(self._content() or b"") and KEPT not in stamps_of(plan.marks).values():
                data = sealed(data, target.suffix)
            checks += save_edited(target, data, expected=expected, keep_old=self.keep_old)
        self._source, self._expected, self.keep_old = target, version_of(data), False
        self._reset(data)
        return checks

    def _state_of(self, plan: SheetPlan) -> object:
        """What the plan took for granted: the marks and tables of the sheets that it writes."""
        sheets = {name.casefold() for name in (*(page.name for page in plan.pages), *plan.marks)}
        marks = {name: mark for name, mark in self.marks().items() if name.casefold() in sheets}
        return marks, [table for table in self.tables() if table.sheet in marks]

    def _content(self) -> bytes | None:
        if self._source and self._data is None:
            self._data = read_bytes(self._source)
        return self._data

    def _reset(self, data: bytes | None) -> None:
        self._data = data
        vars(self).pop("_reader", None)

    @cached_property
    def _reader(self) -> XlsxReader | None:
        data = self._content()
        if self._source is None or data is None:
            return None
        refuse_misnamed(self._source, data, "xlsx")
        return XlsxReader(self._source, data)
