"""Carry out a plan of sheets on the bytes of a workbook."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from lxml import etree

from xlrel.checks import Check, InputError
from xlrel.files.xlsx_writer.cells import Styles
from xlrel.files.xlsx_writer.dependents import outdate_dependents
from xlrel.files.xlsx_writer.package import DamagedPackage, Package
from xlrel.files.xlsx_writer.review import freeze_results
from xlrel.files.xlsx_writer.rows import delete_rows, insert_and_enter, typed_on
from xlrel.files.xlsx_writer.sheet import draw_page, label_outdated
from xlrel.files.xlsx_writer.workbook import WorkbookXml
from xlrel.workbook.book import SheetPlan
from xlrel.workbook.edit import Typed
from xlrel.workbook.grid import Grid


def edited(
    source: Path | None, data: bytes | None, plan: SheetPlan, suffix: str, before: Callable[[str], Grid]
) -> tuple[bytes, list[Check]]:
    """The workbook `data`, or a new one, with the plan carried out, and what the user should know of that.

    `suffix` is that of the name which it will be saved under. `before` reads a sheet of `data`.
    """
    with _reporting_damage(source):
        workbook = WorkbookXml.new() if data is None else WorkbookXml(Package(data))
        checks = _carry_out(plan, workbook, before)
        if source is None or source.suffix.lower() != suffix:
            checks += workbook.convert(suffix)
        return workbook.package.to_bytes(), checks


def typed_in(source: Path | None, data: bytes, sheet: str) -> Typed:
    """The formulas and notes on a sheet of the workbook `data`."""
    with _reporting_damage(source):
        workbook = WorkbookXml(Package(data))
        return typed_on(workbook, workbook.sheets[sheet])


def with_results_as_values(source: Path, data: bytes) -> tuple[bytes, int, list[Check]]:
    """The workbook `data` as an .xlsx that needs no add-in, the count of formulas that became values, and warnings."""
    with _reporting_damage(source):
        workbook = WorkbookXml(Package(data))
        count, checks = freeze_results(workbook), workbook.convert(".xlsx")
        return workbook.package.to_bytes(), count, checks


@contextmanager
def _reporting_damage(source: Path | None) -> Iterator[None]:
    """Parts are unpacked when they are needed, so damage may show at any step."""
    try:
        yield
    except (DamagedPackage, zipfile.BadZipFile, zlib.error, EOFError, etree.XMLSyntaxError) as error:
        raise InputError(
            f"{source} is damaged ({error}), so nothing was written. Open it in Excel or Calc and save it again."
        ) from error


def _carry_out(plan: SheetPlan, workbook: WorkbookXml, before: Callable[[str], Grid]) -> list[Check]:
    styles = Styles(workbook)
    if plan.edits or any(page.name in workbook.sheets for page in plan.pages):
        workbook.drop_calculation_chain()
    changed = insert_and_enter(workbook, plan.edits)
    for page in plan.pages:
        sheet = workbook.sheets.get(page.name) or workbook.add_sheet(page.name)
        draw_page(workbook, sheet, page, styles)
        if page.hidden:
            workbook.hide(sheet)
    checks = outdate_dependents(workbook, plan.pages, before, changed)
    delete_rows(workbook, plan.edits)
    for name, prefix in plan.outdated.items():
        label_outdated(workbook, workbook.sheets[name], prefix, styles)
    for name, mark in plan.marks.items():
        workbook.set_mark(workbook.sheets[name], mark)
    if workbook.package.links("", "origin"):
        message = "The workbook's digital signature no longer holds, as sheets were changed. Sign it again."
        checks.append(Check("warning", message))
    return checks
