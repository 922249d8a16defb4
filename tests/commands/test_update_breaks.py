"""A break stays on its main through answers on Register codes, new IDs and splits."""

import pytest

from tests.commands.test_update import MAINS, Town, with_changes
from tests.files.gis.support import line
from tests.rates.test_register_codes import answer
from xlrel import fit_rates

pytestmark = pytest.mark.usefixtures("blank_pictures")

SWAPPED = with_changes(MAINS, a={"id": "c"}, c={"id": "a"})
PIECES = [*MAINS[1:], MAINS[0] | line(0, 0, 100, 0, id="e"), MAINS[0] | line(100, 0, 300, 0, id="f")]


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def register(town, first="a", second="c", header="Date,Tram,X,Y"):
    """The first break lies nearest to the main c, but was on a. The second was on c."""
    rows = f"2015-01-20,{first},500299,5700005", f"2016-03-25,{second},500300,5700100"
    (path := town.folder / "breaks.csv").write_text("\n".join([header, *rows]))
    return path


def mains_of_breaks(town):
    return [row.main for row in fit_rates(town.path).rows]


@pytest.mark.parametrize("has_register", [True, False])
def test_a_column_named_as_pipe_counts_at_once_and_follows_new_ids(town, has_register):
    town.imports("--breaks", path := register(town))
    assert mains_of_breaks(town) == ["c", "c"]
    answer(town.path, ("Tram", "Pipe"))
    with town as book:
        book["Breaks"]["A4"], book["Breaks"]["B4"] = "2017-05-05", "d"
    assert mains_of_breaks(town) == ["a", "c", "d"]
    register(town, "c", "a") if has_register else path.unlink()
    town.imports(mains=SWAPPED)
    assert mains_of_breaks(town) == ["c", "a", "d"]
    assert [row["Pipe"] for row in town.rows("Breaks")] == ["c", "a", "d"]


def test_a_main_typed_under_pipe_outlasts_the_named_column(town):
    town.imports("--breaks", register(town))
    with town as book:
        book["Breaks"]["B3"] = "b"
    answer(town.path, ("Tram", "Pipe"))
    town.imports()
    assert mains_of_breaks(town) == ["a", "b"]


def test_a_break_goes_to_the_piece_at_its_position_though_the_register_names_the_whole(town):
    rows = "2015-01-20,a,500050,5700002", "2016-03-25,a,500200,5700000", "2017-01-01,a,,", "2018-01-01,c,,"
    (path := town.folder / "breaks.csv").write_text("\n".join(["Date,Pipe,X,Y", *rows]))
    town.imports("--breaks", path)
    for _ in range(2):
        town.imports(mains=with_changes(PIECES, c=None))
        assert [row["Pipe"] for row in town.rows("Breaks")] == ["e", "f", "a", "c"]
        assert town.listed("conflict", "Source before", "Source now") == [("a", "e, f"), ("c", None)]


def test_a_named_column_is_maintained_where_the_sheet_has_no_pipe(town):
    town.imports("--breaks", path := register(town))
    answer(town.path, ("Tram", "Pipe"))
    with town as book:
        book["Breaks"].delete_cols(2)
    path.unlink()
    town.imports(mains=SWAPPED)
    assert [row["Tram"] for row in town.rows("Breaks")] == ["c", "a"]
