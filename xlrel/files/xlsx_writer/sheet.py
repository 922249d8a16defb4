"""Draw a page on a sheet, or label the sheet as out of date.

What a user has added around the cells, such as a chart or a comment, stays. Our pictures are known by their names.
"""

from collections.abc import Sequence
from xml.sax.saxutils import quoteattr

from xlrel.files.xlsx_writer.cells import Styles, column_styles, extent, rows_xml
from xlrel.files.xlsx_writer.package import (
    Element,
    add,
    child,
    children,
    ensure,
    escape,
    local_name,
    parse,
    remove,
)
from xlrel.files.xlsx_writer.workbook import SheetEntry, WorkbookXml, WorksheetXml
from xlrel.workbook.fitting import MAX_COLUMNS, MAX_ROWS
from xlrel.workbook.grid import address, column_letters
from xlrel.workbook.ownership import OUTDATED_COLOUR, PICTURE_NAME
from xlrel.workbook.page import PRINT_SCALE, Page, Picture, Style

_PROPERTIES_ORDER = ("tabColor", "outlinePr", "pageSetUpPr")

_OF_OLD_CELLS = ("cols", "autoFilter", "sortState", "mergeCells", "rowBreaks", "colBreaks", "ignoredErrors")
_DEFAULT_WIDTH = 8.43
_MAX_WIDTH = 255.0
_CELL_PADDING = 5 / 7  # five pixels, which the file counts in a column's width and Excel's dialog does not
_A4 = 9
_FOOTER = "&L&A&R&P / &N"

_WARNING = Style(bold=True, colour="FFFFFF", fill=OUTDATED_COLOUR)

_DRAWING_TYPE = "application/vnd.openxmlformats-officedocument.drawing+xml"
_EMU_A_PIXEL = 9525


def draw_page(workbook: WorkbookXml, sheet: SheetEntry, page: Page, styles: Styles) -> None:
    xml = WorksheetXml(workbook.package.read(sheet.part))
    xml.replace_rows(rows_xml(page, styles))
    remove(xml.root, *_OF_OLD_CELLS)
    xml.ensure("dimension").set("ref", extent(page).address)
    _set_properties(xml)
    _set_view(xml, page, first=len(workbook.sheets) == 1)
    _set_columns(xml, page, styles)
    _set_filter(workbook, sheet, xml, page)
    _set_printing(workbook, sheet, xml, page)
    # IDs such as 101 are text on purpose: no green corner should invite anyone to convert them.
    add(xml.ensure("ignoredErrors"), "ignoredError", sqref=extent(page).address, numberStoredAsText=1)
    place_pictures(workbook, sheet, xml, page.pictures)
    workbook.package.write(sheet.part, xml.to_bytes())


def _set_properties(xml: WorksheetXml) -> None:
    properties = xml.ensure("sheetPr")
    properties.attrib.pop("filterMode", None)
    colour = child(properties, "tabColor")
    if colour is not None and colour.get("rgb", "").upper().endswith(OUTDATED_COLOUR):
        properties.remove(colour)


def _set_view(xml: WorksheetXml, page: Page, *, first: bool) -> None:
    """The zoom, and whether the tab is selected, are the user's."""
    views = xml.ensure("sheetViews")
    ensure(views, "sheetView", ["sheetView"], tabSelected=1 if first else None, workbookViewId=0)
    for view in children(views, "sheetView"):
        view[:] = []
        view.attrib.pop("topLeftCell", None)
        view.set("showGridLines", str(int(page.gridlines)))
        if page.frozen_rows:
            corner = address(page.frozen_rows, 0)
            frozen = {"ySplit": page.frozen_rows, "topLeftCell": corner, "state": "frozen"}
            add(view, "pane", activePane="bottomLeft", **frozen)
            add(view, "selection", pane="bottomLeft", activeCell=corner, sqref=corner)


def _set_columns(xml: WorksheetXml, page: Page, styles: Styles) -> None:
    widths, formats = dict(enumerate(page.widths)), dict(enumerate(column_styles(page)))
    after_group = {last + 1 for _, last in page.groups}  # the column that bears a group's + says it is closed
    if after_group:
        xml.ensure("sheetFormatPr", defaultRowHeight=15).set("outlineLevelCol", "1")
    for column in range(max(len(widths), len(formats), *(column + 1 for column in after_group))):
        style = formats.get(column, Style())
        if column in widths or style != Style() or column in page.collapsed | after_group:
            width = min(widths.get(column, _DEFAULT_WIDTH) + _CELL_PADDING, _MAX_WIDTH)
            index = styles.index(style) if style != Style() else None
            place = {"min": column + 1, "max": column + 1, "collapsed": 1 if column in after_group else None}
            place |= {"hidden": 1, "outlineLevel": 1} if column in page.collapsed else {}
            add(xml.ensure("cols"), "col", **place, width=f"{width:.2f}", style=index, customWidth=1)


def _set_filter(workbook: WorkbookXml, sheet: SheetEntry, xml: WorksheetXml, page: Page) -> None:
    """Where the user has made the results an Excel table, that table brings the buttons, and is resized."""
    area = page.filter and page.filter._replace(bottom=min(page.filter.bottom, MAX_ROWS - 1))
    tables = [workbook.package.edit(part) for part in workbook.tables(sheet)]
    cells = None
    if area and tables:
        for table in tables:
            remove(table, "sortState")
            for buttons in children(table, "autoFilter"):
                buttons[:] = []
            last = area.left + len(children(child(table, "tableColumns"), "tableColumn")) - 1
            for element in (table, *children(table, "autoFilter")):
                element.set("ref", area._replace(bottom=max(area.bottom, area.top + 1), right=last).address)
    elif area:
        xml.ensure("autoFilter", ref=area.address)
        left, right = column_letters(area.left), column_letters(area.right)
        cells = f"{sheet.quoted}!${left}${area.top + 1}:${right}${area.bottom + 1}"
    workbook.define(sheet, "_xlnm._FilterDatabase", cells, hidden=True)


def _set_printing(workbook: WorkbookXml, sheet: SheetEntry, xml: WorksheetXml, page: Page) -> None:
    """One page wide if that can be read, under a repeated header. A set-up with other paper or footer is kept."""
    xml.ensure("pageMargins", left=0.4, right=0.4, top=0.6, bottom=0.7, header=0.3, footer=0.3)
    setup = xml.ensure("pageSetup", paperSize=_A4)
    if child(xml.root, "headerFooter") is None:
        add(xml.ensure("headerFooter"), "oddFooter").text = _FOOTER
    if setup.get("paperSize") == str(_A4) and "".join(xml.ensure("headerFooter").itertext()) == _FOOTER:
        setup.set("orientation", "landscape" if page.landscape else "portrait")
        setup.set("fitToHeight", "0")
        setup.set("scale", str(PRINT_SCALE if page.too_wide else 100))
        fitting = ensure(xml.ensure("sheetPr"), "pageSetUpPr", _PROPERTIES_ORDER)
        fitting.set("fitToPage", str(int(not page.too_wide)))
    breaks = page.breaks
    for row in breaks:
        element = xml.ensure("rowBreaks", count=len(breaks), manualBreakCount=len(breaks))
        add(element, "brk", id=row, max=MAX_COLUMNS - 1, man=1)
    titles = ["$A:$A"] * page.too_wide + [f"$1:${page.frozen_rows}"] * bool(page.frozen_rows)
    workbook.define(sheet, "_xlnm.Print_Titles", ",".join(f"{sheet.quoted}!{t}" for t in titles) or None)


def label_outdated(workbook: WorkbookXml, sheet: SheetEntry, prefix: str, styles: Styles) -> None:
    xml = WorksheetXml(workbook.package.read(sheet.part), with_first_row=True)
    colour = ensure(xml.ensure("sheetPr"), "tabColor", _PROPERTIES_ORDER)
    colour.attrib.clear()
    colour.set("rgb", f"FF{OUTDATED_COLOUR}")
    if prefix:
        cell = _first_cell(xml.ensure("sheetData"))
        if child(cell, "f") is None:
            text = prefix + workbook.stored_text(cell).removeprefix(prefix)
            cell[:] = []
            cell.set("t", "inlineStr")
            add(add(cell, "is"), "t").text = text.strip()
        cell.set("s", str(styles.index(_WARNING)))
    workbook.package.write(sheet.part, xml.to_bytes())


def _first_cell(rows: Element) -> Element:
    parent = rows
    for tag, first in (("row", "1"), ("c", "A1")):
        element = child(parent, tag)
        if element is None or element.get("r", first) != first:
            element = add(parent, tag, r=first)
            parent.insert(0, element)
        parent = element
    return parent


def place_pictures(
    workbook: WorkbookXml, sheet: SheetEntry, xml: WorksheetXml, pictures: Sequence[Picture]
) -> None:
    """Put these pictures in the place of those of the last run."""
    package = workbook.package
    link = next(iter(package.links(sheet.part, "drawing")), None)
    if link:
        part = link.part
        _remove_ours(workbook, part)
    elif pictures:
        empty = parse(f"<xdr:wsDr {_namespaces(workbook)}/>")
        part, link_id = workbook.attach(sheet.part, "drawing", "drawings/drawing{}.xml", _DRAWING_TYPE, empty)
        xml.ensure("drawing").set(workbook.link_attribute, link_id)
    else:
        return
    for number, picture in enumerate(pictures, 1):
        root = package.edit(part)
        _, image = workbook.attach(part, "image", "media/image{}.png", "image/png", picture.png)
        used = [int(text) for item in root.iter("{*}cNvPr") if (text := item.get("id", "")).isdecimal()]
        root.append(_anchor(workbook, picture, max(used, default=1) + 1, f"{PICTURE_NAME} {number}", image))
    if link and not any(map(local_name, package.view(part))):
        remove(xml.root, "drawing")
        package.unlink(sheet.part, link)


def _remove_ours(workbook: WorkbookXml, part: str) -> None:
    package = workbook.package
    if not any(map(_is_ours, package.view(part))):
        return
    root = package.edit(part)
    for anchor in list(filter(_is_ours, root)):
        root.remove(anchor)
    still_used = {value for element in root.iter("{*}*") for value in element.values()}
    for link in package.links(part, "image"):
        if link.id not in still_used:
            package.unlink(part, link)


def _is_ours(anchor: Element) -> bool:
    names = [item.get("name", "") for picture in children(anchor, "pic") for item in picture.iter("{*}cNvPr")]
    return any(name.startswith(PICTURE_NAME) for name in names)


def _namespaces(workbook: WorkbookXml) -> str:
    dialect = workbook.dialect
    return (
        f'xmlns:xdr="{dialect.sheet_drawing}" xmlns:a="{dialect.drawing}" xmlns:r="{dialect.relationships}"'
    )


def _anchor(workbook: WorkbookXml, picture: Picture, shape_id: int, name: str, image: str) -> Element:
    size = f'cx="{round(picture.width * _EMU_A_PIXEL)}" cy="{round(picture.height * _EMU_A_PIXEL)}"'
    return parse(
        f"<xdr:oneCellAnchor {_namespaces(workbook)}>"
        f"<xdr:from><xdr:col>{picture.column}</xdr:col><xdr:colOff>0</xdr:colOff>"
        f"<xdr:row>{picture.row}</xdr:row><xdr:rowOff>0</xdr:rowOff></xdr:from><xdr:ext {size}/>"
        f'<xdr:pic><xdr:nvPicPr><xdr:cNvPr id="{shape_id}" name="{name}" '
        f"descr={quoteattr(escape(picture.description))}/>"
        '<xdr:cNvPicPr><a:picLocks noChangeAspect="1"/></xdr:cNvPicPr></xdr:nvPicPr>'
        f'<xdr:blipFill><a:blip r:embed="{image}"/><a:stretch><a:fillRect/></a:stretch></xdr:blipFill>'
        f'<xdr:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></xdr:spPr></xdr:pic>'
        "<xdr:clientData/></xdr:oneCellAnchor>"
    )
