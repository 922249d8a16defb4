"""Follow docs/tutorial.md in real Calc, at the keyboard. `python -m tests.hosts.tutorial` remakes its pictures.

The page itself is the script: `PHRASES` lists the words that are acted on.
"""

import contextlib
import io
import os
import re
import subprocess
import tempfile
from pathlib import Path

import pypdf
from PIL import Image, ImageGrab

from tests.data import ROOT
from tests.hosts.window import SCREEN, calc_on_screen, choose, dialog, parts, wait_for

PAGE = ROOT / "docs" / "tutorial.md"

# A method of `Reader`, and the words that call it. Any space may be the end of a line.
PHRASES = {
    "turn_to": r"sheet \*\*([^*]+)\*\*",
    "table": r"((?:^\|.*\n)+)",
    "choose": r"\*\*Reliability > ([^*]+)\*\*",
    "answer": r"answer `([^`]+)`",
    "press_ok": r"\*\*OK\*\*",
    "type_into": r"[Tt]ype `([^`]+)` into \*\*([^*!]+)!(\w+)\*\*",
    "select": r"Select \*\*([^*!]+)!(\w+)\*\*",
    "save": r"Save the workbook as `([^`]+)`",
    "save_report": r"accept the name `([^`]+)`",
    "by_hand": r"^ +(\w.*): ([\d.]+) km × ([\d.]+) bursts.* × ([\d.]+) h = ([\d.]+) h",
    "quotation": r"^> (.+)",
    "picture": r"!\[[^]]*\]\(([^)]+)\)",
}
# The parts of the screen that are kept: left, top, right and bottom, in pixels.
WINDOW_TOP, CELLS = (0, 0, 960, 460), (0, 107, 1000, 710)


def steps(page):
    """The steps of the page's numbered sections, in order: a method's name and its arguments."""
    text = "".join(part for part in re.split(r"(?m)^(?=## )", page) if re.match(r"## \d", part))
    found = [
        (match.start(), method, match.groups())
        for method, phrase in PHRASES.items()
        for match in re.finditer(phrase.replace(" ", r"\s"), text, re.MULTILINE)
    ]
    return [(method, arguments) for _, method, arguments in sorted(found)]


def reads_as(value, printed):
    """Whether a cell's value is the printed one, to as many places as are printed."""
    if isinstance(value, str) or not re.fullmatch(r"[\d.]+", printed):
        return value == printed
    return f"{value:.{len(printed.partition('.')[2])}f}" == printed


def shows(rows, table):
    """Whether a sheet's rows hold this table: a label beside its figure, or some columns and rows of a table."""
    header, *body = table
    if not body:
        label, figure = header
        return any(row[0] == label and any(reads_as(value, figure) for value in row[1:]) for row in rows)
    for top, row in enumerate(rows):
        if set(header) <= set(row):
            below = [[line[row.index(name)] for name in header] for line in rows[top + 1 :]]
            return all(any(all(map(reads_as, line, wanted)) for line in below) for wanted in body)
    return False


class Reader:
    """A new user, who does as the page says in an empty workbook, and stops where the screen differs from it."""

    def __init__(self, calc, display, book, folder, takes_pictures=False):
        self.calc, self.display, self.book = calc, display, book
        self.folder, self.takes_pictures = folder, takes_pictures
        self.view = book.document.CurrentController
        self.view.Frame.ContainerWindow.setPosSize(0, 0, *SCREEN, 15)
        self.sheet, self.report = "", None

    def follow(self, page):
        for method, arguments in steps(page):
            getattr(self, method)(*arguments)
        self._wait_until_done()

    def turn_to(self, name):
        sheets = self.book.document.Sheets
        if name.startswith("ARZ"):
            wait_for(lambda: sheets.hasByName(name))
            self._wait_until_done()
        elif self.sheet:
            sheets.insertNewByName(name, sheets.Count)
        else:
            sheets.getByIndex(0).Name = name
        self.sheet = name
        self.view.setActiveSheet(sheets.getByName(name))

    def table(self, text):
        """Type it into an input sheet, or find it on a result sheet."""
        lines = [line.strip("|").split("|") for line in text.splitlines() if "---" not in line]
        table = [[cell.strip() for cell in line] for line in lines]
        if not self.sheet.startswith("ARZ"):
            self._type("".join("\t".join(row) + "\n" for row in table))
        self._expect(lambda: self.book.values(self.sheet), lambda rows: shows(rows, table), text)

    def choose(self, entry):
        self._wait_until_done()
        self._focus("LibreOffice Calc")
        choose(self.book, entry)
        with contextlib.suppress(AssertionError):  # a quick button's window may come and go unseen
            wait_for(lambda: dialog(self.calc), seconds=5)

    def answer(self, text):
        wait_for(lambda: {"OK", "Cancel"} <= set(dialog(self.calc)))
        self._type(f"{text}\n", window="^xlrel$")

    def save_report(self, name):
        self.report = self.folder / name
        self._type("\n", window="^Save")

    def press_ok(self):
        wait_for(self._message)
        self._type("\n", window="^xlrel$")
        self._wait_until_done()

    def type_into(self, text, sheet, cell):
        self.select(sheet, cell)
        self._type(f"{text}\n")
        self._expect(lambda: self.book.value(sheet, cell), lambda value: reads_as(value, text), text)

    def select(self, sheet, cell):
        self._wait_until_done()
        self.book.select(sheet, cell)

    def save(self, name):
        self.book.save(self.folder / name)

    def by_hand(self, consumer, km, rate, repair_time, printed):
        """The page's sum is right, and xlrel's figure is within a minute of it."""
        hours = float(km) * float(rate) * float(repair_time)
        assert reads_as(hours, printed)
        header, *rows = self.book.values("ARZ Consumers")
        [found] = (row[header.index("Hours without water a year")] for row in rows if row[0] == consumer)
        assert abs(found - hours) < 1 / 60, (consumer, found)

    def quotation(self, text):
        """Find it in the message on the screen, or once that is saved, on the report's first page."""
        read = self._first_page if self.report else self._message
        self._expect(read, lambda said: text in " ".join(said.split()), text)

    def picture(self, link):
        path = PAGE.parent / link
        if not self.takes_pictures:
            assert path.exists(), link
            return
        image = self._top_of_report() if self.report else self._screenshot(with_menu=path.stem == "menu")
        path.parent.mkdir(exist_ok=True)
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)

    def _expect(self, read, agrees, printed):
        with contextlib.suppress(AssertionError):
            wait_for(lambda: agrees(read()), seconds=30)
        assert agrees(read()), f"The tutorial has\n{printed}\nbut Calc has\n{read()}"

    def _wait_until_done(self):
        wait_for(lambda: not dialog(self.calc) and "still at work" not in self.book.press("none"))

    def _message(self):
        shown = dialog(self.calc)
        return "" if "Cancel" in shown else "\n".join(shown)

    def _first_page(self):
        wait_for(self.report.exists)
        return pypdf.PdfReader(self.report).pages[0].extract_text()

    def _xdotool(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        environment = os.environ | {"DISPLAY": self.display}
        return subprocess.run(command, env=environment, capture_output=True).returncode == 0

    def _focus(self, window):
        """No window manager runs, so a window gets the keyboard only when it is given it."""
        wait_for(lambda: self._xdotool("search", "--onlyvisible", "--name", window, "windowfocus", "--sync"))

    def _type(self, text, window="LibreOffice Calc"):
        self._focus(window)
        assert self._xdotool("type", text.replace("\n", "\r"))

    def _screenshot(self, with_menu):
        if with_menu:
            self.select("Pipes", "A1")
            window = self.view.Frame.ContainerWindow.AccessibleContext
            place = parts(window.getAccessibleChild(0).AccessibleContext)["Reliability"].LocationOnScreen
            self._xdotool("mousemove", place.X + 20, place.Y + 8, "click", 1)
        self._xdotool("sleep", 2)  # for Calc to draw
        image = ImageGrab.grab(xdisplay=self.display)
        if with_menu:
            self._xdotool("key", "Escape", "Escape", "mousemove", *SCREEN)
        return image.crop(WINDOW_TOP if with_menu or self._message() else CELLS)

    def _top_of_report(self):
        command = ["pdftoppm", "-png", "-r", "96", "-l", "1", self.report]
        page = Image.open(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout))
        return page.crop((0, 0, page.width, page.height * 3 // 5))


def main():
    with (
        tempfile.TemporaryDirectory() as name,
        calc_on_screen(Path(name)) as (calc, display),
        calc.open() as book,
    ):
        Reader(calc, display, book, Path(name), takes_pictures=True).follow(PAGE.read_text("utf-8"))


if __name__ == "__main__":
    main()
