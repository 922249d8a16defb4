"""Calc with real windows on a virtual screen, worked as by a screen reader."""

import contextlib
import os
import subprocess
import time
from unittest import mock

from xlrel.hosts.calc.build import build
from xlrel.hosts.calc.office import Office
from xlrel.hosts.calc.remote import CalcError, running

SCREEN = 1366, 768  # a small laptop's


@contextlib.contextmanager
def calc_on_screen(scratch):
    """Start a screen, and on it a Calc with the extension. Gives the Calc and the screen's name."""
    office = Office.find(scratch)
    office.install(build())
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "{}x{}x24".format(*SCREEN)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            display = f":{int(server.stdout.readline())}"
            # GTK's windows cannot be reached from here. In place of a viewer, a script notes what it was to show.
            viewer = scratch / "viewer"
            viewer.write_text('#!/bin/sh\necho "$1" >> "$0.log"\n', "utf-8")
            viewer.chmod(0o755)
            settings = {"SAL_USE_VCLPLUGIN": "gen", "XDG_DATA_DIRS": str(scratch), "BROWSER": str(viewer)}
            with mock.patch.dict(os.environ, settings), running(office, display) as calc:
                yield calc, display
        finally:
            server.terminate()


def wait_for(find, seconds=60):
    deadline = time.monotonic() + seconds
    while True:
        try:
            if found := find():
                return found
        except CalcError:
            pass  # a window closed while it was being read
        assert time.monotonic() < deadline
        time.sleep(0.1)


def parts(context):
    children = (context.getAccessibleChild(i) for i in range(context.AccessibleChildCount))
    contexts = (child.AccessibleContext for child in filter(None, children))
    return {part.AccessibleName: part for part in filter(None, contexts)}


def choose(book, entry):
    window = book.document.CurrentController.Frame.ContainerWindow.AccessibleContext
    menu_bar = parts(window.getAccessibleChild(0).AccessibleContext)
    parts(menu_bar["Reliability"])[entry].doAccessibleAction(0)


def dialog(calc):
    """The parts of the dialog that xlrel has open, by their names."""
    toolkit = calc.create("com.sun.star.awt.Toolkit")
    for window in filter(None, map(toolkit.getTopWindow, range(toolkit.TopWindowCount))):
        if (context := window.AccessibleContext) and context.AccessibleName == "xlrel":
            return parts(context)
    return {}
