"""The menu as a person meets it, with its progress window. Calc draws that even without a screen."""

import time

from tests.hosts.drivers import write_workbook


def hard_grid(side=40):
    pipes = [["ID", "From", "To", "Probability", "Valves"]]
    for i in range(side):
        for j in range(side - 1):
            pipes.append([f"h{i}.{j}", f"{i}.{j}n", f"{i}.{j + 1}n", 0.9, 3])
            pipes.append([f"v{j}.{i}", f"{j}.{i}n", f"{j + 1}.{i}n", 0.9, 3])
    return {"Pipes": pipes, "Sources": [["Node"], ["0.0n"]]}


def wait_for(find, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def progress_window(calc):
    """The parts of the window, by the names that a screen reader gives them."""
    toolkit = calc.create("com.sun.star.awt.Toolkit")
    for index in range(toolkit.TopWindowCount):
        window = toolkit.getTopWindow(index)
        if window is not None and (context := window.AccessibleContext).AccessibleName == "xlrel":
            parts = (
                context.getAccessibleChild(i).AccessibleContext for i in range(context.AccessibleChildCount)
            )
            return {part.AccessibleName: part for part in parts}
    return {}


def test_a_long_analysis_shows_progress_and_cancel_leaves_the_workbook_untouched(calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "grid.xlsx", hard_grid())) as book:
        frame = book.document.CurrentController.Frame
        frame.activate()
        calc.click(frame, "service:org.xlrel.Menu?analyse")
        wait_for(
            lambda: [
                name
                for name in progress_window(calc)
                if name not in ("", "Cancel", "Starting") and "Reading" not in name
            ]
        )
        assert "still at work" in book.press("check")
        progress_window(calc)["Cancel"].doAccessibleAction(0)
        wait_for(lambda: not progress_window(calc))
        assert book.sheet_names() == ["Pipes", "Sources"]
        assert not book.document.isModified()
        assert "can be analysed" in book.press("check")
