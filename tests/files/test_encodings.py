"""Text in the common code pages: the guess, its warning, and the ways to overrule it."""

from pathlib import Path

import pytest

from tests.inputs.support import PIPES, errors, said, write_folder, write_model, write_xlsx
from xlrel.files.load import read_network

GBK = Path(__file__).with_name("faults") / "gbk-ids"
NAMES = {
    "cp1250": ["Węzeł", "Źródło", "Główna"],
    "cp1251": ["Узел", "Школа", "ПГ-3"],
    "cp1252": ["Château", "Réservoir", "Forêt"],
    "cp1253": ["Κόμβος", "Δεξαμενή", "Σχολείο"],
    "cp1254": ["Düğüm", "Şişli", "Kadıköy"],
    "cp866": ["Узел", "Школа", "Больница"],
    "cp932": ["浄水場", "配水池", "ポンプ"],
    "cp949": ["정수장", "배수지", "병원"],
    "big5": ["水廠", "加壓站", "醫院"],
    "gbk": ["水厂", "泵站", "学校"],
}


def model(names):
    junctions = "".join(f"{name} 0 1\n" for name in names)
    pipes = "".join(f"P{i} R {name} 100 200 100\n" for i, name in enumerate(names))
    return f"[JUNCTIONS]\n{junctions}[RESERVOIRS]\nR 50\n[PIPES]\n{pipes}[END]"


def tables(*names):
    return {
        "Pipes": [PIPES[0], *([f"P{i}", "S", name, 1] for i, name in enumerate(names))],
        "Sources": [["Node"], ["S"]],
    }


def ends(network):
    return [pipe.end for pipe in network.pipes]


def test_chinese_ids_are_read_and_match_their_valve_list():
    network = read_network(GBK / "m.inp", valves=GBK / "valves.csv")
    assert (ends(network), len(network.valves)) == (["水厂"], 1)
    assert 'read as GB18030. If "水厂" is not what it says' in said(network, "warning")


@pytest.mark.parametrize("page", NAMES)
def test_a_code_page_is_guessed_and_the_guess_is_a_warning(tmp_path, page):
    names = NAMES[page]
    for path in (
        write_folder(tmp_path / "net", tables(*names), encoding=page),
        write_model(tmp_path, model(names), "", page),
    ):
        network = read_network(path)
        assert ends(network) == names and f'If "{names[0]}" is not' in said(network, "warning")


@pytest.mark.parametrize("page", NAMES)
@pytest.mark.parametrize("unicode", ["neither", "model", "list"])
def test_a_model_and_its_valve_list_are_decoded_alike(tmp_path, page, unicode):
    names = NAMES[page][2:] if unicode != "neither" else NAMES[page]
    path = write_model(tmp_path, model(NAMES[page]), "", "utf-8" if unicode == "model" else page)
    valves = tmp_path / "valves.csv"
    valves.write_text(f"link,node\nP2,{names[-1]}\n", "utf-16" if unicode == "list" else page)
    network = read_network(path, valves=valves)
    assert (ends(network), len(network.valves)) == (NAMES[page], 1)


@pytest.mark.parametrize("name", ["К1", "ПГ-3", "уч7", "Ду150"])
def test_a_short_code_alone_is_taken_for_cyrillic(tmp_path, name):
    assert ends(read_network(write_folder(tmp_path, tables(name), encoding="cp1251"))) == [name]


def test_a_guess_that_bears_on_no_id_is_a_note(tmp_path):
    pipes = [[*PIPES[0], "Note"], [*PIPES[1], "под дорогой"]]
    network = read_network(write_folder(tmp_path, tables() | {"Pipes": pipes}, encoding="cp1251"))
    assert "by a guess" in said(network, "note") and "by a guess" not in said(network, "warning")


@pytest.mark.parametrize(
    ("name", "page", "given"), [("Κ1", "cp1253", "1253"), ("学校", "gbk", "GBK"), ("Ñu", "cp850", "cp850")]
)
def test_the_option_and_the_setting_overrule_the_guess(tmp_path, name, page, given):
    folder = write_folder(tmp_path, tables(name), encoding=page)
    assert ends(read_network(folder)) != [name]
    network = read_network(folder, encoding=given)
    assert ends(network) == [name] and "guess" not in said(network, "warning")
    write_folder(folder, {"Settings": [["Setting", "Value"], ["Encoding", given]]})
    assert ends(read_network(folder)) == [name]
    write_folder(folder, {"Settings": [["Setting", "Value"], ["Encoding", "1251"]]})
    assert ends(read_network(folder, encoding=given)) == [name]


def test_a_workbook_names_the_encoding_of_its_valve_list(tmp_path):
    path = write_xlsx(
        tmp_path / "a.xlsx", tables("Κ1") | {"Settings": [["Setting", "Value"], ["Encoding", 1253]]}
    )
    (tmp_path / "valves.csv").write_text("link,node\nP0,Κ1\n", "cp1253")
    assert len(read_network(path, valves=tmp_path / "valves.csv").valves) == 1


def test_a_unicode_file_stays_one_under_the_option(tmp_path):
    assert ends(read_network(GBK / "m.inp", valves=GBK / "valves.csv", encoding="gbk")) == ["水厂"]


@pytest.mark.parametrize("given", ["klingon", "base64", "unicode_escape", "idna", "undefined", "a\0"])
def test_an_unknown_encoding_is_refused(given):
    assert "is no known encoding" in errors(read_network, GBK / "m.inp", encoding=given)[0]


def test_an_encoding_that_does_not_fit_names_the_line():
    assert errors(read_network, GBK / "m.inp", encoding="utf-8")[0].startswith(
        "m.inp!line 2: This line is not in"
    )


def test_a_wrong_setting_gets_a_warning(tmp_path):
    write_folder(tmp_path, tables("a") | {"Settings": [["Setting", "Value"], ["Encoding", "klingon"]]})
    warning = next(str(check) for check in read_network(tmp_path).checks if "klingon" in check.message)
    assert 'Settings: "klingon" is no known encoding' in warning and warning.endswith(
        "The code page is guessed."
    )
