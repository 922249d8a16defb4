"""The built .xlam, read back by other tools than the one that wrote it."""

import copy
import json
import re
import zipfile
from importlib.resources import files

import openpyxl
import pytest
import pyvbaanalysis
from lxml import etree
from oletools.olevba import VBA_Parser
from pyopenvba.interpreter._preprocess import strip_directives

from xlrel.cells import functions
from xlrel.hosts.buttons import groups
from xlrel.hosts.excel import build
from xlrel.hosts.excel.office import xlwings_file

RIBBON = "{http://schemas.microsoft.com/office/2009/07/customui}"
# The ribbon's schema, as Microsoft's Open XML SDK states it.
SCHEMA = files("openxml_audit") / "data/openxml/schemas/schemas_microsoft_com_office_2009_07_customui.json"


@pytest.fixture(scope="module")
def modules(addin):
    parser = VBA_Parser(str(addin))
    found = {name.partition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    parser.close()
    return found


@pytest.fixture(scope="module")
def ribbon(addin):
    with zipfile.ZipFile(addin) as package:
        links = etree.fromstring(package.read("_rels/.rels"))
        (part,) = [
            link.get("Target")
            for link in links
            if link.get("Type").endswith("/2007/relationships/ui/extensibility")
        ]
        return etree.fromstring(package.read(part))


def test_olevba_reads_back_every_module_as_it_was_written(modules):
    assert set(modules) == {*build.modules(), "Sheet1"}
    for name, source in build.modules().items():
        assert source in modules[name]
        assert source.isascii() and max(map(len, source.splitlines())) < 1024


SYSTEMS = {
    "Windows 32-bit": {"Mac": 0, "Win32": 1, "Win64": 0},
    "Windows 64-bit": {"Mac": 0, "Win32": 1, "Win64": 1},
    "macOS": {"Mac": 1, "Win32": 0, "Win64": 0},
}


def compiled(modules, system):
    """The lines that VBA compiles on this system, without comments."""
    constants = {name: bool(value) for name, value in SYSTEMS[system].items()}
    code = "\n".join(strip_directives(source, constants=constants) for source in modules.values())
    return re.sub(r"(?m)^\s*'.*", "", code)


def test_what_only_windows_has_is_not_compiled_on_macos(modules):
    """A test at run time does not help: VBA compiles a whole module before it runs any of it."""
    words = ["ArgumentDescriptions", "Declare ", "CreateObject", "ProtectedViewWindow", "StrPtr"]
    assert [word for word in words if word in compiled(modules, "Windows 64-bit")] == words
    assert [word for word in words if word in compiled(modules, "macOS")] == []


@pytest.mark.parametrize("bits", ["32", "64"])
def test_each_windows_excel_declares_its_own_dll_and_nothing_of_macos(modules, bits):
    code = compiled(modules, f"Windows {bits}-bit")
    assert set(re.findall(r"xlwings(\d\d)-", code)) == {bits} and "AppleScriptTask" not in code
    assert code.count("Declare ") == code.count("Declare PtrSafe ")


@pytest.mark.parametrize("constants", SYSTEMS.values(), ids=SYSTEMS)
def test_the_vba_has_no_static_faults(addin, constants):
    environment = pyvbaanalysis.ConditionalCompilationEnvironment(
        {**pyvbaanalysis.DEFAULT_COMPILER_CONSTANTS, **constants}
    )
    findings = pyvbaanalysis.analyze_workbook(addin, conditional_compilation=environment)
    faults = [(name, finding.message) for name, found in findings.items() for finding in found]
    # On macOS XLPy only raises an error, and AppleScriptTask is built in, which the checker does not know.
    excused = ("'XLPy' has no return", "'AppleScriptTask'") if constants["Mac"] else ()
    assert [fault for fault in faults if not any(words in fault[1] for words in excused)] == []


def test_the_dll_is_declared_as_xlwings_declares_it_under_its_licence(modules):
    theirs = xlwings_file("xlwings_custom_addin.bas").read_text(encoding="ascii", errors="ignore")
    declaration = r"Declare PtrSafe Function XLPyDLLActivateAuto.*Long"
    assert re.findall(declaration, modules["XlrelSystem"]) == re.findall(declaration, theirs) != []
    assert "Copyright (C) 2014-present, Zoomer Analytics LLC." in modules["XlrelSystem"]
    assert "EVEN IF ADVISED OF THE POSSIBILITY OF SUCH DAMAGE" in modules["XlrelSystem"]


def test_only_the_cell_functions_are_offered_to_workbooks(modules):
    public = "".join(code for code in modules.values() if "Option Private Module" not in code)
    assert re.findall(r"Public (?:Function|Sub) (\w+)", public) == [function.name for function in functions()]


def faults_in(element, kind, types):
    """Children and attributes that the schema does not allow here, and values of a wrong form."""
    attributes = {entry["QName"].lstrip(":"): entry for entry in types[kind].get("Attributes", ())}
    for name, value in element.attrib.items():
        validators = attributes.get(name, {}).get("Validators", ())
        rules = {rule["Name"]: rule["Value"] for check in validators for rule in check.get("Arguments", ())}
        fits = 0 < len(value) <= int(rules.get("MaxLength", 1024))
        is_a_name = "IsNcName" not in rules or re.fullmatch(r"[A-Za-z_][\w.-]*", value)
        if not (name in attributes and fits and is_a_name):
            yield name
    children = {entry["Name"].rpartition(":")[2]: entry["Name"] for entry in types[kind].get("Children", ())}
    for child in element:
        tag = child.tag.removeprefix(RIBBON)
        yield from faults_in(child, children[tag], types) if tag in children else [tag]


def test_the_project_asks_excel_to_compile_it(addin):
    import olefile

    with zipfile.ZipFile(addin) as package, olefile.OleFileIO(package.read("xl/vbaProject.bin")) as project:
        assert project.openstream("VBA/_VBA_PROJECT").read() == b"\xcc\x61\xff\xff\x00\x00\x00"
        assert not [path for path in project.listdir() if path[-1].startswith("__SRP_")]


def test_the_ribbon_is_valid(ribbon):
    types = {entry["Name"]: entry for entry in json.loads(SCHEMA.read_text(encoding="utf-8"))["Types"]}
    root = "mso14:CT_CustomUI/mso14:customUI"
    assert list(faults_in(ribbon, root, types)) == []
    ids = ribbon.xpath("//@id")
    assert len(set(ids)) == len(ids)
    spoiled = copy.deepcopy(ribbon)
    spoiled.find(f".//{RIBBON}menu/{RIBBON}button").set("size", "large")
    assert list(faults_in(spoiled, root, types)) == ["size"]


def test_every_callback_of_the_ribbon_is_there(ribbon, modules):
    for button in ribbon.iter(f"{RIBBON}button"):
        assert f"Public Sub {button.get('onAction')}(control As IRibbonControl)" in modules["XlrelJob"]


def test_the_ribbon_has_every_button_with_an_icon_and_a_tip(ribbon):
    controls = [control for group in ribbon.iter(f"{RIBBON}group") for control in group]
    buttons = [button for group in groups().values() for button in group]
    assert len(controls) <= 13
    controls = [
        each for control in controls for each in (control if control.get("label") == "More" else [control])
    ]
    labels = [*(button.label for button in buttons), "Cancel"]
    assert sorted(control.get("label") for control in controls) == sorted(labels)
    assert all(control.get("imageMso") and control.get("supertip") for control in controls)
    assert "new/ring" in ribbon.xpath("//@tag")


def test_a_path_in_any_script_reaches_the_settings_sheet(tmp_path):
    python = "C:\\Користувачі\\R&D <1>\\pythonw.exe"
    (tmp_path / "a.xlam").write_bytes(build.build({"Interpreter_Win": python}))
    with zipfile.ZipFile(tmp_path / "a.xlam") as addin, zipfile.ZipFile(tmp_path / "a.xlsm", "w") as workbook:
        for name in addin.namelist():
            workbook.writestr(name, addin.read(name).replace(b"ms-excel.addin", b"ms-excel.sheet"))
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsm")["xlrel.conf"]
    assert (sheet["A1"].value, sheet["B1"].value) == ("Interpreter_Win", python)
