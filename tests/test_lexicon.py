"""The files of words are well formed, and the code and the files agree on the lists."""

import gc
import re
import shutil
import subprocess
import sys
import tomllib
from collections import defaultdict
from importlib import import_module

import pytest

from xlrel import lexicon
from xlrel.inputs.break_schemas import MAINS
from xlrel.inputs.options import SETTING_NAMES
from xlrel.inputs.phrases import Phrases, schemas_of
from xlrel.inputs.spelling import fold, plain
from xlrel.inputs.vocabulary import SCHEMAS

FILES = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in lexicon.FOLDER.glob("*/*.toml")}
LISTS = sorted({name for lists in FILES.values() for name in lists})
TABLES = [*SCHEMAS.values(), SETTING_NAMES, MAINS]
# These hold sets of words that are looked up apart, and not the meanings of one word.
SETS = {"recognised by", "fillers", "value fillers", "header words", "totals"}


@pytest.mark.parametrize("file", sorted(FILES))
def test_a_file_holds_lists_of_words_and_is_loaded_as_toml_reads_it(file):
    assert file in lexicon.files()
    for name, meanings in FILES[file].items():
        assert lexicon.words(name, file) == meanings
        for meaning, words in meanings.items():
            assert isinstance(words, list) and words, (name, meaning)
            for word in words:
                assert isinstance(word, str) and word.strip("!* "), (name, meaning)
                assert "**" not in word and not re.search(r"[|\\^$]", word), f"{word} is no phrase"
                assert not word.startswith("!") or (re.fullmatch(r"!\*?[^*]+\*?", word) and "*" in word)


@pytest.mark.parametrize("name", sorted(set(LISTS) - SETS))
def test_no_word_has_two_meanings_in_one_list(name):
    """A schema may give a language's word another meaning, as QWAT does with AC, so each is checked alone."""
    for files in (lexicon.languages(), *([schema] for schema in lexicon.schemas())):
        meanings = defaultdict(set)
        for meaning, words in lexicon.words(name, *files).items():
            for word in words:
                meanings[plain(word) if "*" in word or name == "units" else fold(word) or word].add(meaning)
        assert {word: found for word, found in meanings.items() if len(found) > 1} == {}


@pytest.mark.parametrize("schema", lexicon.schemas())
def test_a_schema_is_recognised_by_its_own_signs_alone(schema):
    signs = FILES[schema]["recognised by"]
    assert signs.keys() <= {"columns", "materials"}
    for kind, phrases in signs.items():
        for phrase in phrases:
            assert schemas_of(**{kind: [phrase.replace("*", "x")]}) == (schema,)


def test_every_meaning_that_a_rule_names_has_words_and_every_one_that_has_words_is_named():
    for module in ("files.gis.vocabulary", "inputs.unread", "inputs.breaks", "inputs.costs"):
        import_module(f"xlrel.{module}")
    gc.unfreeze()  # what was imported during collection is frozen, and hidden from get_objects
    asked = defaultdict(set)
    for phrases in (each for each in gc.get_objects() if type(each) is Phrases):
        for name, meaning, _ in phrases.parts:
            asked[name].add(meaning)
    # Any status may have a short code, and any table a cue.
    for name in asked.keys() - {"status codes", "unread sheets"}:
        assert asked[name] <= lexicon.words(name, *lexicon.files()).keys(), name
    for name in asked.keys() - {"columns", "header words"}:
        assert lexicon.words(name, *lexicon.files()).keys() <= asked[name], name


def test_every_name_in_the_files_belongs_to_a_table_or_a_column():
    assert lexicon.words("sheets").keys() <= SCHEMAS.keys()
    keys = defaultdict(set)
    for table in TABLES:
        for field in table.fields:
            for name in ("columns", *(table.name_lists or [f"columns of {table.name}"])):
                keys[name] |= {field.name, *field.names, *field.last_resorts}
            assert not field.word_list or lexicon.words(field.word_list), field.word_list
    for name in (name for name in LISTS if name in keys or name.startswith("columns of")):
        assert lexicon.words(name, *lexicon.files()).keys() <= keys[name], name


@pytest.mark.parametrize(
    ("phrase", "fitting", "others"),
    [
        ("stuck open", ["Stuck open", "STUCK_OPEN", "stuckopen"], ["stuck", "not stuck open", "stu ckopen"]),
        ("*aband*", ["Abandoned", "préabandonné"], ["a band"]),
        ("* dead *", ["dead", "Dead main", "mainDead"], ["deadline", "undead"]),
        ("dist*", ["Distribution"], ["old distribution"]),
        ("* end", ["year_end", "End"], ["legend", "end year"]),
        ("*diam* nom*", ["diamètre nominal"], ["nominal diameter"]),
    ],
)
def test_how_a_phrase_is_matched(monkeypatch, phrase, fitting, others):
    monkeypatch.setattr(lexicon, "words", lambda *_: {phrase: [phrase]})
    assert [text for text in fitting + others if Phrases("made up", phrase).fit(text)] == fitting


def test_an_exception_voids_only_the_word_inside_it():
    source = Phrases("kinds", "source")
    assert not source.fit("Resources") and source.fit("Resource or source")


def test_a_new_file_adds_a_language_and_a_schema(tmp_path):
    folder = shutil.copytree(lexicon.FOLDER, tmp_path / "words")
    swedish = (
        '[sheets]\nPipes = ["Rör"]\n["columns of Pipes"]\nLength = ["Längd"]\n[statuses]\nclosed = ["stängd"]'
    )
    (folder / "languages" / "sv.toml").write_text(swedish, encoding="utf-8-sig", newline="\r\n")
    (folder / "schemas" / "town.toml").write_text(
        '["recognised by"]\ncolumns = ["town_ref"]\n["status codes"]\nstuck = ["77"]\n'
    )
    code = f"""
import pathlib, xlrel.lexicon
xlrel.lexicon.FOLDER = pathlib.Path({str(folder)!r})
from xlrel.files.gis.vocabulary import status_of
from xlrel.inputs.headers import read_heading
from xlrel.inputs.phrases import schemas_of
from xlrel.inputs.vocabulary import SCHEMAS, table_of
pipes = SCHEMAS[table_of("R\\xd6R")]
print(read_heading(pipes, "L\\xe4ngd (m)").match.field.name, pipes["Status"].meanings["st\\xe4ngd"])
print(*(status_of(code, "Status", schemas_of(columns=[column])) for code, column in
    [("St\\xe4ngd", "id"), ("77", "TOWN_REF"), ("77", "id")]))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["Length", "closed", "closed", "stuck", "None"]
