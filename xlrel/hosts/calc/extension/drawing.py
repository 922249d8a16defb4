"""Drawing a page, as `xlrel.workbook.page` describes it, on a sheet."""

from __future__ import annotations

import base64
from collections.abc import Callable
from typing import Any

import uno
from com.sun.star.awt import FontDescriptor, FontWeight, Size
from com.sun.star.beans import PropertyValue
from com.sun.star.lang import Locale
from com.sun.star.sheet import AddressConvention, CellFlags, FormulaLanguage
from com.sun.star.table import CellVertJustify2

from .binding import bound
from .settings import OUTDATED_COLOUR, OUTDATED_PREFIX, PICTURE_NAME

_ENGLISH = Locale("en", "US", "")
_WHITE, _NO_COLOUR = 0xFFFFFF, -1
_GENERAL = 0
# Calc measures in hundredths of a millimetre.
_PIXEL = 2540 / 96
_POINT = 2540 / 72
_CHARACTER = 7.4 * _PIXEL  # a digit of Calibri at 11 points, or of Calc's own font
_OWN_DIGIT = 5.56  # points, in Liberation Sans at 10, which cannot be measured where it is missing
_MARGIN = 1000  # of a printed page: 1 cm
_EVERYTHING = (
    CellFlags.VALUE
    | CellFlags.DATETIME
    | CellFlags.STRING
    | CellFlags.FORMULA
    | CellFlags.HARDATTR
    | CellFlags.STYLES
    | CellFlags.EDITATTR
)


def draw(context: Any, document: Any, page: dict[str, Any]) -> None:
    sheet = document.Sheets.getByName(page["name"])
    _clear(document, sheet)
    _fill(document, sheet, page["rows"])
    # Widths come first: Calc fits a row to its text when that is wrapped, and not when a column is widened.
    character = _character_width(context, sheet.getCellByPosition(0, len(page["rows"])))
    for column, width in enumerate(page["widths"]):
        sheet.Columns.getByIndex(column).Width = round(width * character)
    for area, style in page["styles"]:
        _apply(document, _cells(sheet, area), style)
    for row, height in page["heights"].items():
        if height:
            sheet.Rows.getByIndex(int(row)).Height = round(height * _POINT)
        else:
            sheet.Rows.getByIndex(int(row)).IsVisible = False
    if page["filter"]:
        _set_filter(document, sheet, page["filter"])
    for number, picture in enumerate(page["pictures"], 1):
        _place(context, document, sheet, picture).Name = f"{PICTURE_NAME} {number}"
    _set_printing(document, sheet, page)
    if page["hidden"]:
        sheet.IsVisible = False
    _set_view(document, sheet, page)
    # Groups come last: under their bar, Calc would freeze the rows a line too low.
    for first, last in page["groups"]:
        columns = _cells(sheet, [0, first, 0, last]).RangeAddress
        sheet.group(columns, uno.Enum("com.sun.star.table.TableOrientation", "COLUMNS"))
        sheet.hideDetail(columns)


def edit_rows(sheet: Any, edit: dict[str, Any]) -> None:
    """Carry out an edit, as `xlrel.workbook.edit` describes it. Rows come and go from the foot upwards."""
    for row, count in edit["inserted"]:
        sheet.Rows.insertByIndex(row, count)
    for row, column, source in edit["copied"]:
        cells = _cells(sheet, [source, column, source, column])
        sheet.copyRange(sheet.getCellByPosition(column, row).CellAddress, cells.RangeAddress)
    for row, column, values in edit["blocks"]:
        cells = _cells(sheet, [row, column, row + len(values) - 1, column])
        cells.setDataArray(tuple((_datum(value),) for value in values))
    for row, count in edit["removed"]:
        sheet.Rows.removeByIndex(row, count)


def label_outdated(sheet: Any, prefix: str) -> None:
    cell = sheet.getCellByPosition(0, 0)
    cell.setDataArray(((prefix + cell.String.replace(OUTDATED_PREFIX, ""),),))
    cell.CharWeight, cell.CharColor = FontWeight.BOLD, _WHITE
    cell.CellBackColor = sheet.TabColor = int(OUTDATED_COLOUR, 16)


def _character_width(context: Any, cell: Any) -> float:
    """The width of a digit in an empty cell's font. One that stands in for Calibri may be a quarter wider."""
    toolkit = context.ServiceManager.createInstanceWithContext("com.sun.star.awt.Toolkit", context)
    device = toolkit.createScreenCompatibleDevice(1, 1)
    percent = device.getFont(FontDescriptor(Name=cell.CharFontName, Height=100)).getStringWidth("0")
    return _CHARACTER * max(float(percent / 100 * cell.CharHeight / _OWN_DIGIT), 1.0)


def _cells(sheet: Any, area: list[int]) -> Any:
    top, left, bottom, right = area
    return sheet.getCellRangeByPosition(left, top, right, bottom)


def _set_filter(document: Any, sheet: Any, area: list[int]) -> None:
    """Where the user has made the results a named table, that table brings the buttons, and is resized."""
    index = sheet.RangeAddress.Sheet
    named = [table for table in document.DatabaseRanges if table.DataArea.Sheet == index]
    for table in named:
        cells = table.DataArea
        cells.EndRow = max(area[2], cells.StartRow + 1)
        table.DataArea = cells
        table.AutoFilter = True
    if not named:
        tables = document.getPropertyValue("UnnamedDatabaseRanges")
        tables.setByTable(_cells(sheet, area).RangeAddress)
        tables.getByTable(index).AutoFilter = True


def _clear(document: Any, sheet: Any) -> None:
    tables, index = document.getPropertyValue("UnnamedDatabaseRanges"), sheet.RangeAddress.Sheet
    if tables.hasByTable(index):
        table = tables.getByTable(index)
        cells = table.ReferredCells
        cells.filter(cells.createFilterDescriptor(True))
        table.AutoFilter = False
    sheet.clearContents(_EVERYTHING)
    if sheet.TabColor == int(OUTDATED_COLOUR, 16):
        sheet.TabColor = _NO_COLOUR
    sheet.clearOutline()
    sheet.Rows.IsVisible = sheet.Columns.IsVisible = True
    sheet.Rows.OptimalHeight = True
    for shape in list(sheet.DrawPage):
        if shape.Name.startswith(PICTURE_NAME):
            sheet.DrawPage.remove(shape)


def _fill(document: Any, sheet: Any, rows: list[list[Any]]) -> None:
    """setDataArray keeps a text as it is, where entering it would make a number, a date or a formula of it."""
    width = max(map(len, rows), default=0)
    if not width:
        return
    data = tuple(tuple(map(_datum, row)) + ("",) * (width - len(row)) for row in rows)
    cells = _cells(sheet, [0, 0, len(rows) - 1, width - 1])
    cells.setDataArray(data)
    cells.VertJustify = CellVertJustify2.TOP
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if isinstance(value, bool):
                sheet.getCellByPosition(column, row).NumberFormat = _format_key(document, "BOOLEAN")
            elif isinstance(value, dict):
                _enter_formula(document, sheet.getCellByPosition(column, row), value["text"])


def _datum(value: Any) -> str | float:
    if value is None or isinstance(value, dict):
        return ""
    return value if isinstance(value, str) else float(value)


def _enter_formula(document: Any, cell: Any, formula: str) -> None:
    """A page's formulas are written as in an .xlsx file."""
    mapper = document.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
    parser = document.createInstance("com.sun.star.sheet.FormulaParser")
    parser.CompileEnglish = True
    parser.FormulaConvention = AddressConvention.XL_OOX
    parser.OpCodeMap = mapper.getAvailableMappings(FormulaLanguage.XL_ENGLISH, 0x7FFFFFFF)
    cell.setTokens(parser.parseFormula(formula[1:], cell.CellAddress))
    tied, ours = bound(cell.Formula)
    if ours:
        cell.setFormula(tied)


def _format_key(document: Any, code: str) -> Any:
    """The format in the document's language, so that numbers show the user's decimal sign."""
    if code == "General":
        return _GENERAL  # addNewConverted takes this key for a failure
    return document.NumberFormats.addNewConverted(code, _ENGLISH, Locale())


def _apply(document: Any, cells: Any, style: dict[str, Any]) -> None:
    properties: dict[str, tuple[str, Callable[[Any], Any]]] = {
        "number_format": ("NumberFormat", lambda code: _format_key(document, code)),
        "bold": ("CharWeight", lambda bold: FontWeight.BOLD if bold else FontWeight.NORMAL),
        "size": ("CharHeight", float),
        "colour": ("CharColor", lambda colour: int(colour, 16)),
        "fill": ("CellBackColor", lambda colour: int(colour, 16)),
        "wrap": ("IsTextWrapped", bool),
        "align": ("HoriJustify", lambda side: uno.Enum("com.sun.star.table.CellHoriJustify", side.upper())),
    }
    for aspect, value in style.items():
        if value is not None:
            name, convert = properties[aspect]
            cells.setPropertyValue(name, convert(value))


def _place(context: Any, document: Any, sheet: Any, picture: dict[str, Any]) -> Any:
    services = context.ServiceManager
    png = uno.ByteSequence(base64.b64decode(picture["png"]))
    stream = services.createInstanceWithArgumentsAndContext(
        "com.sun.star.io.SequenceInputStream", (png,), context
    )
    provider = services.createInstanceWithContext("com.sun.star.graphic.GraphicProvider", context)
    shape = document.createInstance("com.sun.star.drawing.GraphicObjectShape")
    shape.Graphic = provider.queryGraphic((PropertyValue(Name="InputStream", Value=stream),))
    sheet.DrawPage.add(shape)
    shape.Size = Size(round(picture["width"] * _PIXEL), round(picture["height"] * _PIXEL))
    shape.Anchor = sheet.getCellByPosition(picture["column"], picture["row"])
    shape.Description = picture["description"]
    return shape


def _set_printing(document: Any, sheet: Any, page: dict[str, Any]) -> None:
    """One page wide if that can be read, under a repeated header. A set-up that the user gave the sheet is kept."""
    if page["frozen_rows"]:
        sheet.setTitleRows(_cells(sheet, [0, 0, page["frozen_rows"] - 1, 0]).RangeAddress)
        sheet.setPrintTitleRows(True)
    if sheet.PageStyle != "Default" and not sheet.PageStyle.startswith("xlrel "):
        return
    if page["scale"]:
        sheet.setTitleColumns(_cells(sheet, [0, 0, 0, 0]).RangeAddress)
    sheet.setPrintTitleColumns(bool(page["scale"]))
    sheet.removeAllManualPageBreaks()
    for row in page["breaks"]:
        sheet.Rows.getByIndex(row).IsStartOfNewPage = True
    styles = document.StyleFamilies.getByName("PageStyles")
    name = "xlrel pages across" if page["scale"] else "xlrel landscape" if page["wide"] else "xlrel portrait"
    if not styles.hasByName(name):
        style = document.createInstance("com.sun.star.style.PageStyle")
        styles.insertByName(name, style)
        style.LeftMargin = style.RightMargin = style.TopMargin = style.BottomMargin = _MARGIN
        if page["scale"]:
            style.PageScale = page["scale"]
        else:
            style.ScaleToPagesX = 1
        if page["wide"]:
            style.IsLandscape, style.Width, style.Height = True, style.Height, style.Width
    sheet.PageStyle = name


def _set_view(document: Any, sheet: Any, page: dict[str, Any]) -> None:
    if not page["gridlines"]:
        # Through the API Calc hides the grid of all sheets or of none, but it draws none over a fill.
        for alike in sheet.getUniqueCellFormatRanges():
            if alike.IsCellBackgroundTransparent:
                alike.CellBackColor = _WHITE
    view = document.CurrentController
    if view is not None and sheet.IsVisible:
        view.setActiveSheet(sheet)
        # Asked to freeze nothing, Calc freezes at the cursor. Taking a split away unfreezes.
        view.splitAtPosition(0, 0)
        view.select(sheet.getCellByPosition(0, 0))
        view.setFirstVisibleColumn(0)
        view.setFirstVisibleRow(0)
        if page["frozen_rows"]:
            view.freezeAtPosition(0, page["frozen_rows"])
