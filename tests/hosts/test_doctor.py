"""What `xlrel doctor` finds on Windows, with a made-up registry and the add-in in a model of Excel."""

import contextlib
import threading
from pathlib import Path
from unittest import mock

import pytest

from xlrel.hosts import doctor, trial
from xlrel.hosts.errors import SetupError
from xlrel.hosts.excel import app_control, blocks, office, registry, remote

OWN = r"HKEY_CURRENT_USER\Software\Microsoft\Office\16.0"
POLICY = r"HKEY_CURRENT_USER\Software\Policies\Microsoft\Office\16.0"
DEFENDER = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Windows Defender"
RULES = rf"{DEFENDER}\Windows Defender Exploit Guard\ASR\Rules"
CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
NO_TRUSTED_LOCATIONS = {rf"{OWN}\Excel\Security\Trusted Locations": {"alllocationsdisabled": 1}}


def disabled_item(path):
    return {rf"{OWN}\Excel\Resiliency\DisabledItems": {"1a2b": bytes(12) + path.encode("utf-16-le")}}


@pytest.fixture
def found(monkeypatch, tmp_path):
    def found(keys):
        monkeypatch.setattr(registry, "values", lambda key: keys.get(key, {}))
        return [" ".join(block) for block in blocks.find_blocks(tmp_path / "xlrel.xlam", Path("pythonw.exe"))]

    return found


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (NO_TRUSTED_LOCATIONS, ["Macros are disabled", "In Excel"]),
        ({rf"{OWN}\Excel\Security": {"vbawarnings": 4}}, ["disabled outside trusted locations"]),
        ({rf"{POLICY}\Common": {"vbaoff": 1}}, ["VBA is switched off"]),
        ({rf"{OWN}\Excel\Security": {"disablealladdins": 1}}, ["All add-ins are disabled", "In Excel"]),
        ({rf"{POLICY}\Excel\Security": {"requireaddinsig": 1}}, ["signed", "administrator"]),
        (disabled_item(r"C:\XLSTART\XLREL.xlam"), ["Disabled Items"]),
        ({RULES: {CHILD_PROCESSES: "1"}}, ["child processes", "exclude pythonw.exe"]),
        (
            {rf"{DEFENDER}\Policy Manager": {"asrrules": f"0123=2|{CHILD_PROCESSES.upper()}=1"}},
            ["child processes"],
        ),
    ],
)
def test_each_usual_block_is_named_with_its_cure(found, keys, words):
    (block,) = found(keys)
    assert all(word in block for word in words)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {RULES: {CHILD_PROCESSES: "2"}},  # the rule only logs
        disabled_item(r"C:\other.xlam"),
        NO_TRUSTED_LOCATIONS | {rf"{OWN}\Excel\Security": {"vbawarnings": 1}},
        {
            rf"{OWN}\Excel\Security": {"disablealladdins": 1},
            rf"{POLICY}\Excel\Security": {"disablealladdins": 0},
        },
    ],
)
def test_a_setting_that_does_not_block_is_not_blamed(found, keys):
    assert found(keys) == []


def test_an_add_in_from_the_internet_is_found(found, tmp_path):
    """On Windows this is the file's second stream, and elsewhere a file of that name."""
    (tmp_path / "xlrel.xlam").touch()
    (tmp_path / "xlrel.xlam:Zone.Identifier").write_text("[ZoneTransfer]\r\nZoneId=3\r\n")
    (block,) = found({})
    assert "from the internet" in block and "Unblock" in block


@pytest.fixture
def started_excel(excel, monkeypatch):
    """The model, as the Excel that the doctor starts."""

    @contextlib.contextmanager
    def start(workbook):
        excel.open(workbook)
        yield lambda: excel.app

    def computed(app, book, formula):  # the model's formulas cannot call VBA
        return (
            excel.call("REL_WHY", "SERIES", 1.0) if "WHY" in formula else excel.call("REL_SERIES", [0.9, 0.8])
        )

    monkeypatch.setattr(remote, "started_as_by_the_user", start)
    monkeypatch.setattr(remote.time, "sleep", lambda _: excel.run_python())
    monkeypatch.setattr(trial, "_computed", computed)
    return excel


def test_an_excel_that_loads_the_add_in_by_itself_passes(started_excel):
    assert "It loads the add-in by itself" in trial.in_excel()


def test_an_add_in_that_excel_does_not_load_fails_though_it_would_open_by_its_path(started_excel, tmp_path):
    started_excel.api.ThisWorkbook._target.name = "other.xlam"
    with pytest.raises(SetupError, match="does not load the add-in by itself"):
        trial.in_excel()


def test_the_dlls_reason_reaches_the_doctor(started_excel):
    started_excel.objects["System"].members["Refusal"] = "Error message: Access is denied."
    with pytest.raises(ValueError, match=r"Defender.*Access is denied"):
        trial.in_excel()


def test_the_doctor_starts_an_excel_of_its_own_as_a_user_does_and_ends_only_that(monkeypatch, tmp_path):
    process, ours, theirs = mock.Mock(pid=7, poll=lambda: None), mock.MagicMock(), mock.Mock()
    apps, start = {3: theirs}, mock.Mock(return_value=process)
    with monkeypatch.context() as patch:
        patch.setattr(office, "import_xlwings", lambda: mock.Mock(apps=apps))
        patch.setattr(office, "program", lambda: "EXCEL.EXE")
        patch.setattr(remote.subprocess, "Popen", start)
        patch.setattr(remote.time, "sleep", lambda _: apps.update({7: ours}))
        patch.setattr(remote.sys, "platform", "win32")
        with remote.started_as_by_the_user(tmp_path / "a.xlsx") as find:
            assert find() is ours
    start.assert_called_once_with(["EXCEL.EXE", "/x", str(tmp_path / "a.xlsx")])
    assert (ours.api.Quit.call_count, ours.api.Workbooks.Open.call_count, theirs.mock_calls) == (1, 0, [])


def test_an_excel_that_never_answers_is_given_up():
    dialog = threading.Event()
    with pytest.raises(TimeoutError):
        office.within(0.01, dialog.wait)
    dialog.set()


def test_the_report_has_the_findings_and_not_the_users_name():
    finding = doctor.Finding("failed", "Excel", f"{Path.home() / 'xlrel.xlam'} is blocked.", "Unblock it.")
    lines = doctor.report([finding]).splitlines()
    assert "xlwings 0.37.8" in lines[1]
    assert lines[2:] == [f"failed  Excel: {Path('~', 'xlrel.xlam')} is blocked.", "        Unblock it."]


SMART = r"HKEY_LOCAL_MACHINE\System\CurrentControlSet\Control\CI\Policy"
SCRIPTS = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Windows\SrpV2\Script"


@pytest.mark.parametrize(
    ("keys", "flags", "named"),
    [
        ({SMART: {"verifiedandreputablepolicystate": 1}}, 0x05, "Smart App Control"),
        ({SMART: {"verifiedandreputablepolicystate": 2}}, 0x0D, None),  # it only evaluates
        ({}, 0x05, "WDAC"),
        ({SCRIPTS: {}}, 0x01, "AppLocker"),
        ({SCRIPTS: {"enforcementmode": 0}}, 0x01, None),
    ],
)
def test_a_control_on_programs_is_named_in_place_of_installing_again(monkeypatch, keys, flags, named):
    monkeypatch.setattr(registry, "values", lambda key: keys.get(key, {}))
    monkeypatch.setattr(registry, "subkeys", lambda key: ["a rule"] if key in keys else [])
    monkeypatch.setattr(app_control, "integrity_options", lambda: flags)
    monkeypatch.setattr(doctor, "check_packages", mock.Mock(side_effect=ImportError("DLL load failed")))
    said = doctor.report(doctor.examine())
    assert ("Install xlrel again" in said) == (named is None)
    assert (named or "Packages") in said


@pytest.mark.parametrize("controls", [[], ["Smart App Control is on."]])
def test_a_control_takes_away_only_the_guess_that_installing_again_helps(monkeypatch, controls):
    marked = blocks.Block("It is marked.", "Tick Unblock. Or install xlrel again.")
    monkeypatch.setattr(app_control, "in_force", lambda: controls)
    monkeypatch.setattr(remote, "has_open", lambda app, name: False)
    monkeypatch.setattr(trial, "in_excel", lambda: trial._try_excel(None, "trial.xlsx"))
    monkeypatch.setattr(trial, "through_the_dll", str)
    monkeypatch.setattr(office, "addin_path", Path)
    monkeypatch.setattr(blocks, "find_blocks", lambda addin, python: [marked])
    monkeypatch.setattr(doctor, "_findings", doctor._try_excel)
    said = doctor.report(doctor.examine())
    assert ("install it again" in said) == (not controls)
    assert "Mend what is named below" in said and marked.cure in said


def test_a_blocked_library_is_known_by_windows_own_words(monkeypatch):
    words = "Eine Anwendungssteuerungsrichtlinie hat diese Datei blockiert."
    monkeypatch.setattr(app_control, "system_text", lambda code: words if code == 4551 else "")
    wrapped = ImportError("numpy failed to import")
    wrapped.__cause__ = ImportError(f"DLL load failed while importing _multiarray_umath: {words}")
    monkeypatch.setattr(doctor, "check_packages", mock.Mock(side_effect=wrapped))
    said = doctor.report(doctor.examine())
    assert "Windows blocks" in said and "Install xlrel again" not in said
