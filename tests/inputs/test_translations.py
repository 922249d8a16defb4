"""Every table, column, setting and choice has a Russian and a Ukrainian name, which is read as the English one is."""

import pytest

from xlrel import analyse, lexicon, read_network
from xlrel.inputs.headers import read_heading
from xlrel.inputs.options import SETTING_NAMES
from xlrel.inputs.vocabulary import SCHEMAS, table_of

TABLES = [schema for schema in SCHEMAS.values() if schema.fields]
LANGUAGES = pytest.mark.parametrize("language", ["ru", "uk"])


@LANGUAGES
def test_every_table_has_a_name(language):
    names = lexicon.words("sheets", language)
    assert [table.name for table in TABLES if table_of(names.get(table.name, [""])[0]) != table.name] == []


@LANGUAGES
def test_every_column_and_setting_has_a_name(language):
    """Add the missing ones to xlrel/words/languages, under "columns of TABLE" or "settings"."""
    ambiguous = lexicon.words("ambiguous columns", language)
    missing = [
        f"{table.name}: {field.name}"
        for table in (*TABLES, SETTING_NAMES)
        for field in table.fields
        if not (field.has_ambiguous_names and field.name in ambiguous)
        and not any(
            spoken == language and read_heading(table, name).name == field.name
            for spoken, name in table.names_of(field)
        )
    ]
    assert missing == []


@LANGUAGES
def test_every_choice_has_a_name_unless_it_is_a_code(language):
    missing = [
        f"{table.name}: {field.name}: {choice}"
        for table in (*TABLES, SETTING_NAMES)
        for field in table.fields
        for choice in field.words
        if field.word_list and not choice.isupper() and choice not in lexicon.words(field.word_list, language)
    ]
    assert missing == []


@pytest.mark.parametrize(
    "header",
    [
        "Участок;Рабочих;Резервных;Интенсивность отказов;Время ремонта",
        "Участок;Число рабочих насосов, шт;Резерв, шт;Интенсивность отказов;Время ремонта",
        "Ділянка;Робочих;Резервних;Інтенсивність відмов;Час ремонту",
    ],
)
def test_a_station_keeps_its_spares(tmp_path, header):
    (tmp_path / "pipes.csv").write_text("ID,From,To,Probability\nP,S,A,1\n")
    (tmp_path / "sources.csv").write_text("Node\nS\n")
    (tmp_path / "stations.csv").write_text(f"{header}\nP;2;1;2;24\n", "utf-8")
    # Two run and one waits, with one crew: these are the weights of the states with 0 to 3 failed units.
    r = 2 * 2 / 8760 * 24
    weights = 1, r, r**2, r**3 / 2
    (consumer,) = analyse(read_network(tmp_path)).consumers
    assert 1 - consumer.probability == pytest.approx(sum(weights[2:]) / sum(weights), rel=1e-6)
