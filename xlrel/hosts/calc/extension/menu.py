"""The Reliability menu: starts an action in the worker, and serves its requests until it is done."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any
from urllib.parse import unquote

import unohelper
from com.sun.star.task import XJob, XJobExecutor

from .channel import Channel, WorkerLost
from .dialogs import Person, Script
from .document import Document

_SECONDS_BETWEEN_REDRAWS = 0.03

# The cell functions have a worker of their own: this one can be ended at any moment, and cells that
# point into the result sheets are recalculated while it waits for them to be written.
_channel = Channel()
_busy = threading.Lock()


def _next_request(listener: ThreadPoolExecutor, person: Any) -> Any:
    coming = listener.submit(_channel.receive)
    while True:
        person.wait()
        if person.cancelled:
            return ["cancelled"]
        if wait([coming], _SECONDS_BETWEEN_REDRAWS).done:
            return coming.result()


def _serve(document: Document, person: Any, action: str) -> None:
    name, _, choice = action.partition("/")
    method = ""
    with ThreadPoolExecutor(1) as listener:
        try:
            person.progress("Starting", 0)
            _channel.send(["act", name, choice])
            while True:
                method, *arguments = _next_request(listener, person)
                if method in ("done", "cancelled"):
                    return
                answer = getattr(person if hasattr(Script, method) else document, method)(*arguments)
                if method != "progress":
                    _channel.send(answer)
        finally:
            if method != "done":
                _channel.stop()


def _run(context: Any, document: Any, person: Any, action: str) -> None:
    if not _busy.acquire(blocking=False):
        person.tell("xlrel is still at work. Wait for it, or press Cancel in its window.", True)
        return
    try:
        _serve(Document(context, document), person, action)
    except WorkerLost as error:
        person.tell(
            f"xlrel's Python stopped. Try again, or run `xlrel doctor` in a terminal.\n\n{error}", True
        )
    except Exception as error:
        person.tell(f"Calc could not do that.\n\n{type(error).__name__}: {error}", True)
    finally:
        _busy.release()
        person.close()


def _finish_typing(context: Any, document: Any) -> None:
    """Enter what is being typed into a cell. Calc's menu works meanwhile, and the cell still has its old value."""
    dispatcher = context.ServiceManager.createInstance("com.sun.star.frame.DispatchHelper")
    dispatcher.executeDispatch(document.CurrentController.Frame, ".uno:AcceptFormula", "", 0, ())


class Menu(unohelper.Base, XJobExecutor, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._context = context

    def trigger(self, action: str) -> None:
        """A click in the menu."""
        document = self._context.getByName("/singletons/com.sun.star.frame.theDesktop").CurrentComponent
        _finish_typing(self._context, document)
        _run(self._context, document, Person(self._context, document), unquote(action))  # from a URL

    def execute(self, arguments: Any) -> tuple[str, ...]:
        """The same for a macro, with no dialogs. Takes Document, Action and Answers; returns the messages."""
        given = {argument.Name: argument.Value for argument in arguments}
        script = Script(given.get("Answers", ()))
        _run(self._context, given["Document"], script, given["Action"])
        return tuple(script.messages)
