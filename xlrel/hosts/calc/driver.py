"""Run by LibreOffice's Python: lends the objects of a running Calc to `remote.py`, over lines of JSON."""

from __future__ import annotations

import json
import sys
import time
from typing import Any

_SECONDS_TO_CONNECT = 60


def _connect(uno: Any, pipe: str) -> Any:
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    deadline = time.monotonic() + _SECONDS_TO_CONNECT
    while True:
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except uno.getClass("com.sun.star.connection.NoConnectException"):
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)


def main() -> None:
    import uno

    objects = [_connect(uno, sys.argv[1])]

    def pack(value: Any) -> Any:
        if isinstance(value, tuple):
            return [pack(item) for item in value]
        if value is None or isinstance(value, (str, int, float)):
            return value
        objects.append(value)
        return {"object": len(objects) - 1}

    def unpack(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(unpack(item) for item in value)
        if not isinstance(value, dict):
            return value
        if "object" in value:
            return objects[value["object"]]
        return uno.createUnoStruct(value["struct"], Name=value["name"], Value=unpack(value["value"]))

    verbs: dict[str, Any] = {"get": getattr, "set": setattr, "call": lambda method, *given: method(*given)}
    for line in sys.stdin:
        verb, *arguments = unpack(json.loads(line))
        try:
            answer = {"value": pack(verbs[verb](*arguments))}
        except Exception as error:
            answer = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
