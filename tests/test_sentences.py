"""The sentences for the user: none stands in the core, each that is said exists, and each that exists is said."""

import ast
import re
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path
from string import Formatter

import pytest

from tests.data import ROOT
from xlrel.hosts.boxes import names_command_line, without_command_line
from xlrel.memory import collector_paused
from xlrel.messages import FOLDER, say

PACKAGE = ROOT / "xlrel"
NO_SENTENCES = {
    "compile",
    "progress",
    "begin",
    "in_reports",
}  # they take a pattern, a stage's label or a function's name
JSON_KEYS = Path("network", "rates", "register.py")  # the reasons for which a break is left out
# Folders, files and sentences that no button shows: they answer an option, or belong to the terminal or a sheet.
NEVER_IN_A_BOX = (
    *("cli/", "hosts/boxes.py", "hosts/bundle/", "hosts/excel/office.py", "commands/job.py"),
    *("files/gis/overlay.py", "reports/live_status.py", "rates.hint"),
    *("advice.different_questions", "advice.options_need_plan", "advice.connect_and_apply"),
)
SENTENCES = {
    f"{path.stem}.{name}": sentence
    for path in FOLDER.glob("*.toml")
    for name, sentence in tomllib.loads(path.read_text("utf-8")).items()
}


@pytest.fixture(scope="module")
def modules():
    with collector_paused():
        return {
            path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")
        }


def text_of(node):
    """A string's text, with a star for each field of an f-string."""
    if isinstance(node, ast.JoinedStr):
        return "".join(part.value if isinstance(part, ast.Constant) else "*" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def called(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None))


def texts_in(node):
    """The strings under a node, less docstrings, assertions and the arguments of `NO_SENTENCES`."""
    is_docstring = isinstance(node, ast.Expr) and text_of(node.value) is not None
    if is_docstring or isinstance(node, ast.Assert) or called(node) in NO_SENTENCES:
        return []
    texts = [] if (text := text_of(node)) is None else [text]
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.JoinedStr) and isinstance(child, ast.Constant)):
            texts += texts_in(child)
    return texts


@pytest.fixture(scope="module")
def texts(modules):
    return {text for tree in modules.values() for text in texts_in(tree)}


def is_sentence(text):
    words = re.findall(r"(?<![\w.])[A-Za-z]+\b(?![_]|\.\w)", text)
    return len(words) >= 5 or (len(words) >= 2 and text.rstrip().endswith((".", "?")))


def keys_of(node):
    """The keys that an argument of `say` may be, as far as the code shows."""
    if isinstance(node, ast.IfExp):
        return keys_of(node.body) + keys_of(node.orelse)
    text = text_of(node)
    if text is None:
        return []
    return [key for key in SENTENCES if fnmatchcase(key, text)] or [text]


def fields_of(sentence):
    forms = sentence.values() if isinstance(sentence, dict) else [sentence]
    named = {
        re.split(r"[.\[]", f)[0] for form in forms for _, f, _, _ in Formatter().parse(form) if f is not None
    }
    return named | ({"count"} if isinstance(sentence, dict) else set())


def faults_in(tree):
    """What is wrong with the calls of `say`: a key or a field that is missing, or a field that is not used."""
    for call in ast.walk(tree):
        if called(call) != "say":
            continue
        keys, given = keys_of(call.args[0]), {keyword.arg for keyword in call.keywords}
        yield from (f"no sentence {key}" for key in keys if key not in SENTENCES)
        needed = {field for key in keys for field in fields_of(SENTENCES.get(key, ""))}
        if keys and None not in given and needed != given:
            yield f"{keys[0]} needs {sorted(needed)}, and is given {sorted(given)}"


def test_the_checks_find_what_they_look_for():
    code = 'def f(n):\n """This is not for the user."""\n return f"Close {n} valves.", "new valve", "a.b_c"'
    assert [text for text in texts_in(ast.parse(code)) if is_sentence(text)] == ["Close * valves."]
    calls = 'say("document.absent"), say("document.more"), say("document.none", count=1), say("document.more", count=1)'
    assert len(list(faults_in(ast.parse(calls)))) == 3


def test_no_sentence_stands_in_the_network_package(modules):
    found = [
        f"{path}: {text}"
        for path, tree in modules.items()
        if path.parts[0] == "network" and path != JSON_KEYS
        for text in texts_in(tree)
        if is_sentence(text)
    ]
    assert not found, "\n".join(found)


def test_every_sentence_that_is_said_exists_and_gets_its_fields(modules):
    found = [f"{path}: {fault}" for path, tree in modules.items() for fault in faults_in(tree)]
    assert not found, "\n".join(found)


def test_a_key_that_is_passed_on_exists_too(texts):
    topics = "|".join({key.partition(".")[0] for key in SENTENCES})
    keys = {text for text in texts if re.fullmatch(rf"({topics})\.\w+(?<!_document)(?<!\.js)", text)}
    assert keys - set(SENTENCES) == set()


def test_every_sentence_is_said(texts):
    patterns = [text for text in texts if re.fullmatch(r"\w+\.\w*\*[\w*]*", text)]
    assert [
        key for key in SENTENCES if key not in texts and not any(fnmatchcase(key, p) for p in patterns)
    ] == []


def test_a_sentence_with_a_count_has_both_forms():
    plurals = {key: set(forms) for key, forms in SENTENCES.items() if isinstance(forms, dict)}
    assert plurals == {key: {"one", "other"} for key in plurals}
    assert [say("naming.zone_pipes", count=n, names="…") for n in (1, 2)] == ["pipe …", "pipes …"]


def test_a_box_keeps_its_fault_and_its_cure_and_never_speaks_of_the_command_line(modules):
    """A box drops a sentence that names an option, so that sentence may hold nothing else."""
    found = [(path.as_posix(), text) for path, tree in modules.items() for text in texts_in(tree)]
    found += [
        (key, text) for key, s in SENTENCES.items() for text in (s.values() if isinstance(s, dict) else [s])
    ]
    faults = [
        f"{where}: {sentence}"
        for where, text in found
        if " " in text and names_command_line(text) and not where.startswith(NEVER_IN_A_BOX)
        for sentence in re.split(r"(?<=[.?!]) +(?=[A-Z-])", text.strip())
        if names_command_line(sentence)
        and (
            not re.match(r"Or\b|At a command line", sentence)
            or names_command_line(without_command_line(f"A fault. {text}"))
        )
    ]
    assert not faults, 'Give the option a sentence that starts "Or" or "At a command line":\n' + "\n".join(
        faults
    )
