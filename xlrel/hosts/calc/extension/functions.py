"""The cell functions, and what Calc's function wizard asks about them."""

from __future__ import annotations

import struct
import threading
import time
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XServiceInfo, XServiceName
from com.sun.star.sheet import LocalizedName, XAddIn, XCompatibilityNames
from org.xlrel import XFunctions

from .channel import Channel, WorkerLost
from .reading import ERROR_NUMBERS
from .settings import FUNCTIONS, SERVICE

SERVICES = (SERVICE, "com.sun.star.sheet.AddIn")
_SECONDS_BETWEEN_FAILED_STARTS = 3


def _for_calc(value: Any) -> Any:
    """Calc keeps an error as a NaN whose low bits are the error's number, and takes one from us that way."""
    if isinstance(value, dict):
        return struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | ERROR_NUMBERS[value["error"]]))[0]
    if value is None:
        return ""
    return value if isinstance(value, str) else float(value)


class _Calculator:
    def __init__(self) -> None:
        self._channel = Channel()
        self._lock = threading.Lock()
        self._next_try = 0.0

    def call(self, name: str, arguments: tuple[Any, ...]) -> tuple[tuple[Any, ...], ...]:
        with self._lock:
            rows = self._ask(["call", name, arguments])
        return tuple(tuple(map(_for_calc, row)) for row in rows)

    def _ask(self, request: Any) -> Any:
        # Without the pause, a broken Python would be started twice for each of thousands of cells.
        if time.monotonic() >= self._next_try:
            for _ in range(2):
                try:
                    self._channel.send(request)
                    return self._channel.receive()
                except WorkerLost:
                    self._channel.stop()
            self._next_try = time.monotonic() + _SECONDS_BETWEEN_FAILED_STARTS
        return [[{"error": "#N/A"}]]


_calculator = _Calculator()


class Functions(unohelper.Base, XFunctions, XAddIn, XCompatibilityNames, XServiceName, XServiceInfo):  # type: ignore[misc]
    """A function's name is the same in the program, in the cell and in Excel, in every language."""

    def __init__(self, context: Any) -> None:
        self._locale = Locale("en", "US", "")

    def getServiceName(self) -> Any:
        return SERVICE

    def getImplementationName(self) -> Any:
        return SERVICE

    def supportsService(self, name: str) -> bool:
        return name in SERVICES

    def getSupportedServiceNames(self) -> tuple[str, ...]:
        return SERVICES

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def getLocale(self) -> Any:
        return self._locale

    def getProgrammaticFuntionName(self, name: str) -> str:  # the misspelling is the interface's
        return name if name in FUNCTIONS else ""

    def getDisplayFunctionName(self, name: str) -> str:
        return name

    def getFunctionDescription(self, name: str) -> Any:
        return FUNCTIONS[name]["help"] if name in FUNCTIONS else ""

    def getDisplayArgumentName(self, name: str, index: int) -> Any:
        return FUNCTIONS[name]["arguments"][index]["name"] if name in FUNCTIONS else ""

    def getArgumentDescription(self, name: str, index: int) -> Any:
        return FUNCTIONS[name]["arguments"][index]["help"] if name in FUNCTIONS else ""

    def getProgrammaticCategoryName(self, name: str) -> str:
        return "Add-In"

    def getDisplayCategoryName(self, name: str) -> str:
        return "Add-In"

    def getCompatibilityNames(self, name: str) -> tuple[Any, ...]:
        return (LocalizedName(Locale("en", "US", ""), name),)


def _method(name: str) -> Any:
    return lambda self, *arguments: _calculator.call(name, arguments)


for _name in FUNCTIONS:
    setattr(Functions, _name, _method(_name))
