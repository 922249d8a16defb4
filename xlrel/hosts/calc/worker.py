"""The process that computes for Calc. A request is a line of JSON, and so is each thing it sends back.

["call", name, arguments] is answered with rows of cells. ["act", action, choice] is answered with requests
of our own, [method, *arguments], to the open document, and at last with ["done"].
"""

import json
import os
import sys
import traceback
from typing import Any

from xlrel.cells import CellError
from xlrel.hosts.cells import result_rows


def _answer(name: str, arguments: list[Any]) -> list[list[Any]]:
    try:
        return result_rows(name, arguments)
    except CellError as error:
        return [[{"error": error.code}]]
    except Exception:
        # A fault in one function must not cost every other cell a restart.
        traceback.print_exc()
        return [[{"error": "#VALUE!"}]]


def main() -> None:
    # Whatever a library prints, from Python or from C, goes to the log and not into the conversation.
    incoming, outgoing = open(0, "rb", closefd=False), open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(2, 1)

    def send(message: Any) -> None:
        outgoing.write(json.dumps(message).encode("ascii") + b"\n")
        outgoing.flush()

    def receive() -> Any:
        if not (line := incoming.readline()):
            sys.exit()
        return json.loads(line)

    while True:
        kind, name, detail = receive()
        if kind == "call":
            send(_answer(name, detail))
        else:
            from xlrel.hosts.actions import perform
            from xlrel.hosts.calc.book import CalcBook

            perform(CalcBook(send, receive), name, detail)
            send(["done"])
