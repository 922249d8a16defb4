"""`xlrel install`, `uninstall` and `doctor`, never on the user's own folders."""

import sys
import zipfile

import pytest

from xlrel.cli import main
from xlrel.hosts import doctor, interpreter
from xlrel.hosts.calc import build as calc_build
from xlrel.hosts.calc.office import Office
from xlrel.hosts.errors import SetupError
from xlrel.hosts.excel import build as excel_build
from xlrel.hosts.excel import office as excel_office


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    return tmp_path


@pytest.fixture
def no_excel(monkeypatch):
    monkeypatch.setattr(excel_office, "is_present", lambda: False)


@pytest.fixture
def own_office(office, tmp_path, monkeypatch):
    """What the commands take for the user's LibreOffice has a scratch profile, with nothing installed."""
    monkeypatch.setattr(Office, "find", lambda scratch=None: Office(office.folder, scratch or tmp_path))
    return Office.find()


@pytest.mark.parametrize(("host", "name"), [("excel", "xlrel.xlam"), ("calc", "xlrel.oxt")])
def test_either_add_in_is_built_on_any_system(host, name, tmp_path):
    assert main(["install", host, "--to", str(tmp_path / "new" / "folder")]) == 0
    with zipfile.ZipFile(tmp_path / "new" / "folder" / name) as package:
        assert any(
            interpreter.executable().name.encode() in package.read(part) for part in package.namelist()
        )


def test_a_file_in_the_way_of_the_folder_is_an_error(tmp_path, capsys):
    (tmp_path / "file").write_text("mine")
    assert main(["install", "calc", "--to", str(tmp_path / "file")]) == 1
    assert "cannot be made" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="Excel runs on this system")
def test_on_linux_installing_for_excel_points_to_calc(capsys):
    assert main(["install", "excel"]) == 1
    assert "xlrel install calc" in capsys.readouterr().err


def test_on_windows_the_add_in_goes_to_xlstart_and_is_removed(home):
    assert excel_office.install(b"add-in", "win32") == home / "Microsoft/Excel/XLSTART/xlrel.xlam"
    assert [excel_office.uninstall("win32"), excel_office.uninstall("win32")] == [True, False]


def test_office_from_the_store_has_a_folder_of_its_own(home):
    store = home / "Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe"
    store.mkdir(parents=True)
    assert excel_office.install(b"add-in", "win32").is_relative_to(store)


def test_on_macos_xlwings_applescript_is_installed_too(home):
    assert excel_office.install(b"add-in", "darwin").read_bytes() == b"add-in"
    (script,) = (home / "Library/Application Scripts/com.microsoft.Excel").iterdir()
    assert "on VbaHandler" in script.read_text()


def test_an_add_in_that_cannot_be_replaced_asks_to_close_excel(home):
    excel_office.addin_path("win32").mkdir(parents=True)
    with pytest.raises(SetupError, match="Close Excel"):
        excel_office.install(b"add-in", "win32")


def test_without_libreoffice_install_fails_and_doctor_only_notes_it(no_excel, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XLREL_LIBREOFFICE", str(tmp_path))
    assert main(["install", "calc"]) == 1
    assert "apt-get install libreoffice-calc" in capsys.readouterr().err
    assert main(["doctor"]) == 0
    assert "Calc: Not found" in capsys.readouterr().out


def test_doctor_names_a_missing_package(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pyopenvba", None)
    assert main(["doctor"]) == 1
    assert "pyopenvba" in capsys.readouterr().out


def test_doctor_tells_excels_add_in_for_this_python_from_that_for_another(tmp_path, monkeypatch):
    path = tmp_path / "xlrel.xlam"
    monkeypatch.setenv("XLREL_LIBREOFFICE", str(tmp_path))
    monkeypatch.setattr(excel_office, "is_present", lambda: True)
    monkeypatch.setattr(excel_office, "addin_path", lambda: path)

    def first_finding():
        return next(finding for finding in doctor.examine() if finding.subject == "Excel")

    path.write_bytes(excel_build.build(excel_office.settings()))
    assert first_finding().status == "ok"
    path.write_bytes(excel_build.build(excel_office.settings() | {"Interpreter_Win": "other.exe"}))
    assert (first_finding().status, first_finding().cure) == (
        "failed",
        "Close Excel and run: xlrel install excel",
    )


def test_doctor_follows_the_extension_from_stale_to_working_to_removed(
    own_office, no_excel, tmp_path, capsys
):
    own_office.install(calc_build.build(python=tmp_path / "other"))
    assert main(["doctor"]) == 1
    assert "built for another Python" in capsys.readouterr().out
    assert main(["install", "calc"]) == 0
    assert main(["doctor"]) == 0
    assert "ok      Calc: It computes a formula and analyses a small network." in capsys.readouterr().out
    assert main(["uninstall", "calc"]) == 0
    assert main(["doctor"]) == 1
    assert "Run: xlrel install calc" in capsys.readouterr().out


@pytest.mark.excel
def test_doctors_trial_passes_in_real_excel(real_excel, addin, monkeypatch):
    monkeypatch.setattr(excel_office, "addin_path", lambda: addin)
    assert [finding.status for finding in doctor.examine() if finding.subject == "Excel"] == ["ok", "ok"]
