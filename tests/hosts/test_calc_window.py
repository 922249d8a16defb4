"""The menu as a person meets it: Calc has real windows on a virtual screen."""

import shutil

import pytest

from tests.conftest import lacking
from tests.hosts import tutorial
from tests.hosts.drivers import chain, write_workbook
from tests.hosts.window import calc_on_screen, choose, dialog, wait_for

ENGINE_STAGES = {"Probabilities", "Narrowing the bounds"}


@pytest.fixture(scope="module")
def on_screen(office, tmp_path_factory):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        lacking("Xvfb or xdotool is not installed (apt-get install xvfb xdotool)")
    with calc_on_screen(tmp_path_factory.mktemp("office")) as calc_and_display:
        yield calc_and_display


@pytest.fixture
def calc(on_screen):
    return on_screen[0]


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


def test_map_hands_its_page_to_the_browser(calc, tmp_path, tmp_path_factory):
    def shown():
        return "".join(log.read_text("utf-8") for log in tmp_path_factory.getbasetemp().glob("*/viewer.log"))

    with calc.open(write_workbook(tmp_path / "town.xlsx", chain())) as book:
        choose(book, "Map")
        assert wait_for(shown).replace("%20", " ").strip().endswith(str(tmp_path / "town map.html"))


def test_the_tutorial_leads_from_an_empty_workbook_to_a_report(on_screen, tmp_path):
    calc, display = on_screen
    page = tutorial.PAGE.read_text("utf-8")
    assert {method for method, _ in tutorial.steps(page)} == set(tutorial.PHRASES)
    with calc.open() as book:
        tutorial.Reader(calc, display, book, tmp_path).follow(page)
    assert (tmp_path / "village report.pdf").exists()


def test_the_tutorial_is_refused_a_figure_that_the_sheet_does_not_show():
    rows = [["Hours", 4.6727, ""], ["ID", "Zone", "Hours"], ["Farm", "Z5", 8.0957]]
    assert tutorial.shows(rows, [["Hours", "4.67"]])
    assert tutorial.shows(rows, [["ID", "Hours"], ["Farm", "8.10"]])
    for table in (
        [["Hours", "4.68"]],
        [["ID", "Hours"], ["Farm", "8.09"]],
        [["ID", "Days"], ["Farm", "8.10"]],
    ):
        assert not tutorial.shows(rows, table)


def test_a_cell_that_is_still_being_typed_counts(on_screen, tmp_path):
    calc, display = on_screen
    with calc.open(write_workbook(tmp_path / "town.xlsx", chain())) as book:
        reader = tutorial.Reader(calc, display, book, tmp_path)
        reader.select("Consumers", "B3")
        reader._type("nowhere")
        reader._xdotool("sleep", 1)  # for Calc to take the keys in
        assert book.value("Consumers", "B3") == "B"
        choose(book, "Check input")
        reader.quotation('There is no node "nowhere"')
        reader.press_ok()
