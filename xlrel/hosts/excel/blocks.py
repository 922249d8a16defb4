"""The settings of Windows and Office that keep an add-in from running. They are only read, never changed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from xlrel.hosts.excel import registry

_USER = r"HKEY_CURRENT_USER\Software"
_MACHINE = r"HKEY_LOCAL_MACHINE\Software"
# Where Office looks for a setting, the weakest first. All but the first are an administrator's policies.
_OFFICE = (
    rf"{_USER}\Microsoft\Office",
    rf"{_MACHINE}\Policies\Microsoft\Office",
    rf"{_USER}\Policies\Microsoft\Office",
    rf"{_USER}\Policies\Microsoft\Cloud\Office",
)
_TRUST_CENTER = "File > Options > Trust Center > Trust Center Settings"
_ALL_MACROS_RUN = 1
_MACROS_ASK = 2  # Office's default. With 3 only signed macros run, and with 4 none.

_DEFENDER = r"Microsoft\Windows Defender"
_RULES_KEY = r"Windows Defender Exploit Guard\ASR\Rules"
_DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_BLOCKING_MODES = ("1", "6")  # "block", and "warn", which blocks until the user objects


class Block(NamedTuple):
    problem: str
    cure: str


def find_blocks(addin: Path, python: Path) -> list[Block]:
    """Return what may stop this add-in, or the Python that it starts. An exclusion elsewhere can lift a block."""
    return [*_from_the_internet(addin), *_macros(), *_addins(addin), *_defender(addin, python)]


def office_version() -> str:
    """Return the version under which Excel keeps its settings. It is "16.0" since Excel 2016."""
    current = registry.values(r"HKEY_CLASSES_ROOT\Excel.Application\CurVer").get("", "")
    return f"{current.rpartition('.')[2] or 16}.0"


def _from_the_internet(addin: Path) -> Iterator[Block]:
    """Windows keeps a file's origin in a second stream of it. Zones 3 and 4 are the internet and worse."""
    try:
        origin = Path(f"{addin}:Zone.Identifier").read_bytes()
    except OSError:
        return
    if re.search(rb"ZoneId=[34]", origin):
        yield Block(
            "The add-in is marked as from the internet, so Excel does not load it.",
            f"Close Excel, right-click {addin}, choose Properties and tick Unblock. Or install xlrel again.",
        )


def _macros() -> Iterator[Block]:
    if _setting("Common", "vbaoff")[0]:
        yield Block(
            "Macros are disabled: VBA is switched off for all of Office.", "Ask your administrator for VBA."
        )
    # In a trusted location, which the start-up folder is, macros run whatever the macro settings say.
    level = _setting(r"Excel\Security", "vbawarnings")[0] or _MACROS_ASK
    all_off, by_policy = _setting(r"Excel\Security\Trusted Locations", "alllocationsdisabled")
    users_off = _setting(r"Common\Security\Trusted Locations", "allow user locations")[0] == 0
    if level != _ALL_MACROS_RUN and (all_off or users_off):
        yield Block(
            "Macros are disabled, and trusted locations such as Excel's start-up folder are switched off.",
            _cure(
                "Trusted Locations, let Excel's start-up folder XLSTART be trusted", by_policy or users_off
            ),
        )
    elif level not in (_ALL_MACROS_RUN, _MACROS_ASK):
        yield Block(
            "Macros are disabled outside trusted locations, so Excel's start-up folder must be one.",
            _cure("Trusted Locations, see that Excel's start-up folder XLSTART is listed", False),
        )


def _addins(addin: Path) -> Iterator[Block]:
    for name, problem, box in (
        ("disablealladdins", "All add-ins are disabled.", "Disable all Application Add-ins"),
        ("requireaddinsig", "Only signed add-ins may run.", "Require Application Add-ins to be signed"),
    ):
        is_set, by_policy = _setting(r"Excel\Security", name)
        if is_set:
            yield Block(problem, _cure(f'Add-ins, clear "{box}"', by_policy))
    # Each entry is binary, with the file's path in it as UTF-16.
    disabled = registry.values(rf"{_OFFICE[0]}\{office_version()}\Excel\Resiliency\DisabledItems").values()
    if any(
        isinstance(entry, bytes) and addin.name.encode("utf-16-le") in entry.lower() for entry in disabled
    ):
        yield Block(
            "Excel has disabled the add-in, as it does after a crash.",
            "In Excel, under File > Options > Add-ins, choose Manage: Disabled Items, and enable xlrel.",
        )


def _defender(addin: Path, python: Path) -> Iterator[Block]:
    """The rules are set on the PC itself, by a group policy, or by Intune, which writes "rule=mode|rule=mode"."""
    managed = str(registry.values(rf"{_MACHINE}\Policies\{_DEFENDER}\Policy Manager").get("asrrules", ""))
    modes = {
        **registry.values(rf"{_MACHINE}\{_DEFENDER}\{_RULES_KEY}"),
        **dict(re.findall(r"([\w-]+)=(\d)", managed.lower())),
        **registry.values(rf"{_MACHINE}\Policies\{_DEFENDER}\{_RULES_KEY}"),
    }
    for rule, name in _DEFENDER_RULES.items():
        if str(modes.get(rule)) in _BLOCKING_MODES:
            yield Block(
                f'Microsoft Defender\'s rule "{name}" is on.',
                f"Ask your administrator to exclude {python} and {addin} from the rule {rule}. "
                "Installing again does not help. The command line works meanwhile.",
            )


def _setting(key: str, name: str) -> tuple[Any, bool]:
    """Return the value of Office's that is in force, or None, and whether a policy has set it."""
    for root in reversed(_OFFICE):
        values = registry.values(rf"{root}\{office_version()}\{key}")
        if name in values:
            return values[name], root != _OFFICE[0]
    return None, False


def _cure(step: str, by_policy: bool) -> str:
    policy = "This is set by a policy. Ask your administrator to change it:"
    return f"{policy if by_policy else 'In Excel,'} under {_TRUST_CENTER} > {step}."
