"""A Calc without a window, on a scratch profile, driven from our Python. `xlrel doctor` tries itself in one."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from xlrel.hosts.calc.office import PACKAGES, Office
from xlrel.hosts.errors import SetupError

_FILTERS = {".xlsx": "Calc MS Excel 2007 XML", ".ods": "calc8", ".pdf": "calc_pdf_Export"}
_SECONDS_TO_END = 20


class CalcError(Exception):
    """Calc refused a request."""


class Remote:
    """A UNO object in Calc. Its attributes and methods are used as if it were here."""

    def __init__(self, driver: "subprocess.Popen[str]", number: int) -> None:
        vars(self).update(_driver=driver, _number=number)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._request("get", name)

    def __setattr__(self, name: str, value: Any) -> None:
        self._request("set", name, value)

    def __call__(self, *arguments: Any) -> Any:
        return self._request("call", *arguments)

    def _request(self, verb: str, *arguments: Any) -> Any:
        driver = self._driver
        request = json.dumps([verb, self, *arguments], default=lambda remote: {"object": remote._number})
        with contextlib.suppress(OSError):
            print(request, file=driver.stdin, flush=True)
        line = driver.stdout.readline()
        if not line:
            raise SetupError(
                "LibreOffice's Python did not reach Calc.",
                f"Reinstall LibreOffice with its Python support (on Debian and Ubuntu: {PACKAGES}).",
            )
        answer = json.loads(line, object_hook=lambda o: Remote(driver, o["object"]) if "object" in o else o)
        if "error" in answer:
            raise CalcError(answer["error"])
        return answer["value"]


def _named(struct: str, **values: Any) -> list[dict[str, Any]]:
    return [
        {"struct": f"com.sun.star.beans.{struct}", "name": name, "value": v} for name, v in values.items()
    ]


class Workbook:
    """An open document. `document` is the UNO object, for whatever these methods do not cover."""

    def __init__(self, calc: "Calc", document: Any) -> None:
        self._calc = calc
        self.document = document

    def __enter__(self) -> "Workbook":
        return self

    def __exit__(self, *_: object) -> None:
        self.document.close(True)

    def sheet_names(self) -> list[str]:
        return list(self.document.Sheets.ElementNames)

    def cells(self, sheet: str, address: str) -> Any:
        return self.document.Sheets.getByName(sheet).getCellRangeByName(address)

    def set(self, sheet: str, address: str, value: str | float | None) -> None:
        """A text stays text. None empties the cell."""
        self.cells(sheet, address).setDataArray([["" if value is None else value]])

    def enter(self, sheet: str, address: str, formula: str) -> None:
        """Enter a formula, with ";" between its arguments. Given a block of cells, it is an array formula."""
        cells = self.cells(sheet, address)
        (cells.setArrayFormula if ":" in address else cells.setFormula)(formula)

    def value(self, sheet: str, address: str) -> Any:
        return self.values(sheet, address)[0][0]

    def values(self, sheet: str, address: str = "") -> list[list[Any]]:
        """Rows of a block, or of the whole sheet. An empty cell is "", and an error is its text, "#NUM!"."""
        if address:
            cells = self.cells(sheet, address)
        else:
            cells = self.document.Sheets.getByName(sheet).createCursor()
            cells.gotoEndOfUsedArea(True)
        return [
            [cells.getCellByPosition(j, i).String if value is None else value for j, value in enumerate(row)]
            for i, row in enumerate(cells.getDataArray())
        ]

    def recalculate(self) -> None:
        self.document.calculateAll()

    def select(self, sheet: str, address: str) -> None:
        self.document.CurrentController.select(self.cells(sheet, address))

    def press(self, action: str, answers: Sequence[str] = ()) -> str:
        """Run an entry of the menu. `answers` are given to its questions in turn. Returns what it says."""
        menu = self._calc.create("org.xlrel.Menu")
        said = menu.execute(_named("NamedValue", Document=self.document, Action=action, Answers=answers))
        return "\n".join(said)

    def save(self, path: Path) -> None:
        """Save As, or for a PDF export."""
        store = self.document.storeToURL if path.suffix == ".pdf" else self.document.storeAsURL
        store(path.resolve().as_uri(), _named("PropertyValue", FilterName=_FILTERS[path.suffix]))


class Calc:
    def __init__(self, context: Any) -> None:
        self.context = context
        self.desktop = self.create("com.sun.star.frame.Desktop")

    def create(self, service: str) -> Any:
        return self.context.ServiceManager.createInstanceWithContext(service, self.context)

    def open(self, path: Path | None = None, **options: Any) -> Workbook:
        """Open a file, or with no path a new workbook."""
        url = path.resolve().as_uri() if path else "private:factory/scalc"
        document = self.desktop.loadComponentFromURL(url, "_blank", 0, _named("PropertyValue", **options))
        if document is None:
            raise CalcError(f"Calc could not open {url}.")
        return Workbook(self, document)


@contextlib.contextmanager
def running(office: Office, display: str | None = None) -> Iterator[Calc]:
    """Start Calc, and end it afterwards. With an X `display` it has its windows there."""
    pipe = f"xlrel{uuid.uuid4().hex}"
    environment = office.environment() | ({"DISPLAY": display} if display else {})
    options = ["--norestore", "--nologo", "--nodefault", f"--accept=pipe,name={pipe};urp;"]
    soffice = subprocess.Popen(
        office.command("soffice", *options, *([] if display else ["--headless"])),
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        with subprocess.Popen(
            [office.python(), Path(__file__).with_name("driver.py"), pipe],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as driver:
            calc = Calc(Remote(driver, 0))
            yield calc
            with contextlib.suppress(CalcError, SetupError, subprocess.TimeoutExpired):
                calc.desktop.terminate()
                soffice.wait(_SECONDS_TO_END)
    finally:
        _end(soffice)


def _end(soffice: "subprocess.Popen[bytes]") -> None:
    """soffice is a launcher: the program itself is its child."""
    if soffice.poll() is None:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/PID", str(soffice.pid), "/T", "/F"], capture_output=True)
        else:
            os.killpg(soffice.pid, signal.SIGKILL)
        soffice.wait()
