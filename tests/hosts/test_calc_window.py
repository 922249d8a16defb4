"""The menu as a person meets it: Calc has real windows on a virtual screen, and is worked as by a screen reader."""

import shutil
import subprocess
import time

import pytest

from tests.conftest import lacking
from tests.hosts.drivers import chain, write_workbook
from xlrel.hosts.calc.build import build
from xlrel.hosts.calc.office import Office
from xlrel.hosts.calc.remote import CalcError, running

ENGINE_STAGES = {"Probabilities", "Narrowing the bounds"}


@pytest.fixture(scope="module")
def screen():
    if shutil.which("Xvfb") is None:
        lacking("Xvfb is not installed (apt-get install xvfb)")
    with subprocess.Popen(["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, text=True) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


@pytest.fixture(scope="module")
def calc(office, screen, tmp_path_factory):
    own = Office(office.folder, tmp_path_factory.mktemp("office"))
    own.install(build())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SAL_USE_VCLPLUGIN", "gen")  # GTK's windows cannot be reached from here
        with running(own, screen) as calc:
            yield calc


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


def hard_grid(side=40):
    pipes = [["ID", "From", "To", "Probability", "Valves"]]
    for i in range(side):
        for j in range(side - 1):
            pipes.append([f"h{i}.{j}", f"n{i}.{j}", f"n{i}.{j + 1}", 0.9, 3])
            pipes.append([f"v{j}.{i}", f"n{j}.{i}", f"n{j + 1}.{i}", 0.9, 3])
    return {"Pipes": pipes, "Sources": [["Node"], ["n0.0"]]}


def test_a_long_analysis_shows_progress_and_cancel_leaves_the_workbook_untouched(calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "grid.xlsx", hard_grid())) as book:
        choose(book, "Analyse network")
        wait_for(lambda: ENGINE_STAGES & set(dialog(calc)))
        assert "still at work" in book.press("check")
        dialog(calc)["Cancel"].doAccessibleAction(0)
        wait_for(lambda: "can be analysed" in book.press("check"))
        assert not dialog(calc)
        assert book.sheet_names() == ["Pipes", "Sources"]
        assert not book.document.isModified()


def test_closing_the_workbook_ends_its_analysis(calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "town.xlsx", chain())) as other:
        with calc.open(write_workbook(tmp_path / "grid.xlsx", hard_grid())) as book:
            choose(book, "Analyse network")
            wait_for(lambda: ENGINE_STAGES & set(dialog(calc)))
        wait_for(lambda: "can be analysed" in other.press("check"), seconds=15)


def test_a_question_is_asked_in_a_dialog_and_its_answer_used(calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "town.xlsx", chain())) as book:
        choose(book, "Simulate")
        wait_for(lambda: any(name.startswith("How many repair crews") for name in dialog(calc)))
        dialog(calc)["OK"].doAccessibleAction(0)
        wait_for(lambda: "ARZ Simulation" in book.sheet_names() and not dialog(calc))
        assert "no waiting" in str(book.values("ARZ Simulation"))
