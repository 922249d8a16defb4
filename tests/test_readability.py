"""What a newcomer can count on: packages hold no logic, and public functions say what they take, give and raise."""

import ast
import importlib
import inspect
import re
import textwrap
from dataclasses import fields

import pytest

import xlrel
from tests.data import ROOT
from xlrel.workbook.book import Book, OpenBook

INITS = sorted(path.relative_to(ROOT) for path in (ROOT / "xlrel").rglob("__init__.py"))
# Those that users build. The settings have a table in docs/input.md.
BUILT_BY_USERS = "Check", "Consumer", "Network", "Node", "Pipe", "Reliability", "Source", "Station", "Valve"


def is_logic(statement):
    """Whether a statement is more than a docstring, an import, or a plain value for a name such as `__all__`."""
    match statement:
        case ast.Expr(ast.Constant()) | ast.Import() | ast.ImportFrom():
            return False
        case ast.If(ast.Name("TYPE_CHECKING"), body, []):
            return any(map(is_logic, body))
        case ast.Assign([ast.Name("__getattr__")], ast.Call(function)):
            return ast.unparse(function) != "exports.loader"  # the re-export of names that load late
        case ast.Assign([ast.Name(name)], value) if name.startswith("__"):
            return any(
                isinstance(part, ast.Call | ast.Lambda | ast.comprehension) for part in ast.walk(value)
            )
    return True


def public_objects():
    """The functions and classes in the `__all__` of xlrel and of its packages, and the interface to a workbook."""
    packages = (
        ".".join(path.parent.parts) for path in INITS if "__all__" in (ROOT / path).read_text("utf-8")
    )
    named = (getattr(p, name) for p in map(importlib.import_module, packages) for name in p.__all__)
    values = map(inspect.unwrap, [*named, Book, OpenBook])
    return {v for v in values if (inspect.isfunction(v) or inspect.isclass(v)) and is_ours(v)}


def is_ours(value):
    return value.__module__.startswith("xlrel")


def public_functions(value):
    if not inspect.isclass(value):
        return [value]
    members = inspect.getmembers(value, lambda m: inspect.isfunction(m) or inspect.ismethod(m))
    return [method for name, method in members if not name.startswith("_") and is_ours(method)]


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?: +.*\n?)+)", docstring, re.MULTILINE)
    return found[1] if found else ""


def undocumented(function):
    """What a function's docstring lacks.

    Google's sections may be left out where a sentence does their work: one that names an `argument` in backticks,
    a summary that starts with "Return", or one that starts with "Raises".
    """
    docstring = inspect.getdoc(function) or ""
    [tree] = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    entries = re.findall(r"^ {4}([\w*, ]+):", section(docstring, "Args"), re.MULTILINE)
    described = {"self", "cls", *re.findall(r"\w+", " ".join(entries)), *re.findall(r"`(\w+)`", docstring)}
    lacks = [f"Args: {name}" for name in inspect.signature(function).parameters if name not in described]
    gives = tree.returns is None or ast.unparse(tree.returns) != "None"
    if gives and not (docstring.startswith(("Return", "Yield")) or section(docstring, "(?:Returns|Yields)")):
        lacks.append("Returns")
    raised = (node.exc for node in ast.walk(tree) if isinstance(node, ast.Raise) and node.exc)
    errors = {name for error in raised for name in re.findall(r"^[A-Z]\w+", ast.unparse(error))}
    lacks += [f"Raises: {name}" for name in sorted(errors) if name not in docstring.partition("Raise")[2]]
    return lacks if docstring else ["a docstring"]


def test_logic_is_told_from_re_exports():
    plain = '"""Words."""\nfrom a import b\n__all__ = ["b"]'
    logic = "def f(): ...\nLIMIT = 3\n__all__ = sorted(b)\nif b: import c"
    assert not any(map(is_logic, ast.parse(plain).body))
    assert all(map(is_logic, ast.parse(logic).body))


def test_no_package_holds_logic():
    assert [str(p) for p in INITS if any(map(is_logic, ast.parse((ROOT / p).read_text("utf-8")).body))] == []


def test_a_docstring_is_refused_for_each_thing_that_it_lacks():
    def share(part, whole) -> float:
        """Divide.

        Args:
            part: Of the whole.
        """
        if not whole:
            raise ValueError(part)
        return part / whole

    assert undocumented(share) == ["Args: whole", "Returns", "Raises: ValueError"]


def test_every_public_function_documents_its_arguments_result_and_errors():
    functions = {f"{f.__module__}:{f.__qualname__}": f for v in public_objects() for f in public_functions(v)}
    assert "xlrel.network.model:Reliability.from_rate" in functions
    faults = [f"{name}: {', '.join(lacks)}" for name, f in functions.items() if (lacks := undocumented(f))]
    assert not faults, "\n".join(["These lack:", *sorted(faults)])


def test_every_public_class_says_what_it_is():
    classes = filter(inspect.isclass, public_objects())
    # A dataclass with no docstring is given its signature for one.
    assert [c for c in classes if not c.__doc__ or c.__doc__.startswith(f"{c.__name__}(")] == []


@pytest.mark.parametrize("name", BUILT_BY_USERS)
def test_a_class_that_users_build_documents_its_fields(name):
    built = getattr(xlrel, name)
    described = re.findall(r"^ {4}([\w, ]+):", section(inspect.getdoc(built), "Attributes"), re.MULTILINE)
    assert sorted(", ".join(described).split(", ")) == sorted(field.name for field in fields(built))
