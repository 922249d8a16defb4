"""Windows' controls over which programs may run: Smart App Control, App Control for Business (WDAC) and AppLocker.

Most of the bundle's binaries are not signed, and it lies in the user's own folders, so each of them may block it.
"""

import sys
from collections.abc import Iterator

from xlrel.hosts.excel import registry

CURE = (
    'Installing again does not help. Send this report to your administrator, with "For an IT department" from '
    "xlrel's page on Windows."
)

_SMART_APP_CONTROL = r"HKEY_LOCAL_MACHINE\System\CurrentControlSet\Control\CI\Policy"
_APPLOCKER = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Windows\SrpV2"
_APPLOCKER_RULES = {"Exe": "programs", "Dll": "libraries", "Script": "scripts such as Install.cmd"}
# ERROR_ACCESS_DISABLED_BY_POLICY, from AppLocker, and ERROR_SYSTEM_INTEGRITY_POLICY_VIOLATION with its neighbours.
_REFUSALS = (1260, *range(4551, 4560))
_SYSTEM_CODE_INTEGRITY_INFORMATION = 103
_USER_MODE_POLICY, _AUDIT_ONLY = 0x04, 0x08


def in_force() -> Iterator[str]:
    """Yield a sentence for each control that is enforced. Its rules may well allow xlrel."""
    if registry.values(_SMART_APP_CONTROL).get("verifiedandreputablepolicystate") == 1:
        yield "Smart App Control is on. It blocks unsigned files, and takes no exceptions."
    elif integrity_options() & (_USER_MODE_POLICY | _AUDIT_ONLY) == _USER_MODE_POLICY:
        yield "App Control for Business (WDAC) is enforced. It blocks files that its policy does not name."
    for name, files in _APPLOCKER_RULES.items():
        key = rf"{_APPLOCKER}\{name}"
        # Rules are enforced unless they are set to audit, which is 0.
        if registry.subkeys(key) and registry.values(key).get("enforcementmode") != 0:
            yield f"AppLocker has rules for {files}. Its default rules block those in a user's folders."


def is_refusal(error: BaseException | None) -> bool:
    """Whether one of the controls caused this error, or one that led to it.

    An ImportError has no code, only Windows' text for it. So Windows is asked for those texts in its own language.
    """
    texts = [text for code in _REFUSALS if (text := system_text(code))]
    while error:
        if getattr(error, "winerror", None) in _REFUSALS or any(text in str(error) for text in texts):
            return True
        error = error.__cause__ or error.__context__
    return False


if sys.platform == "win32":
    import ctypes

    def system_text(code: int) -> str:
        """Return Windows' text for an error, or "" if it has none."""
        text = ctypes.FormatError(code).strip()
        return "" if text == "<no description>" else text

    def integrity_options() -> int:
        """Return the flags of Code Integrity, as NtQuerySystemInformation documents them."""
        answer = (ctypes.c_ulong * 2)(8, 0)  # its own size, and the flags
        query = ctypes.windll.ntdll.NtQuerySystemInformation
        return 0 if query(_SYSTEM_CODE_INTEGRITY_INFORMATION, answer, 8, None) else int(answer[1])

else:

    def system_text(code: int) -> str:
        return ""

    def integrity_options() -> int:
        return 0
