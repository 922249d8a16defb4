"""LibreOffice on this computer: where it is, and adding or removing the extension."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from xlrel.hosts.calc import system_python
from xlrel.hosts.calc.build import FILE_NAME, IDENTIFIER
from xlrel.hosts.errors import SetupError

PACKAGES = "libreoffice-calc python3-uno libreoffice-script-provider-python"
_SECONDS_FOR_UNOPKG = 180


def program_folder() -> Path | None:
    """The folder that holds soffice. XLREL_LIBREOFFICE names it where it is in an unusual place."""
    if named := os.environ.get("XLREL_LIBREOFFICE"):
        folders = [Path(named)]
    else:
        folders = [
            Path(found).resolve().parent for found in map(shutil.which, ("soffice", "libreoffice")) if found
        ]
        roots = filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)")))
        folders += [Path(root, "LibreOffice", "program") for root in roots]
        folders += [Path("/Applications/LibreOffice.app/Contents/MacOS")]
        folders += sorted(Path("/opt").glob("libreoffice*/program"), reverse=True)
    return next((folder for folder in folders if _tool(folder, "unopkg")), None)


def _tool(folder: Path, name: str) -> Path | None:
    # On Windows it is the .com program that prints to a console and waits.
    return next((path for end in (".com", ".exe", "") if (path := folder / (name + end)).is_file()), None)


def for_all_users() -> bool:
    """unopkg serves root only with the extensions that all users share."""
    return hasattr(os, "geteuid") and os.geteuid() == 0


@dataclass(frozen=True)
class Extension:
    """Ours, as LibreOffice lists it. See `build.fingerprint`."""

    fingerprint: str
    enabled: bool


@dataclass(frozen=True)
class Office:
    """An installation, with the user's own profile or, given `scratch`, with a private one in that folder."""

    folder: Path
    scratch: Path | None = None

    @classmethod
    def find(cls, scratch: Path | None = None) -> "Office":
        folder = program_folder()
        if folder is None:
            raise SetupError(
                "LibreOffice was not found.",
                f"Install it (on Debian and Ubuntu: apt-get install {PACKAGES}), or set XLREL_LIBREOFFICE to "
                "the folder that holds soffice. The Snap and Flatpak builds cannot start an outside Python.",
            )
        return cls(folder, scratch)

    def command(self, tool: str, *arguments: str) -> list[str]:
        profile = [f"-env:UserInstallation={(self.scratch / 'profile').as_uri()}"] if self.scratch else []
        return [str(_tool(self.folder, tool)), *arguments, *profile]

    def environment(self) -> dict[str, str]:
        environment = {
            name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")
        }
        if sys.platform == "linux":
            # See `system_python`: no other python3 may come first.
            environment["PATH"] = os.pathsep.join(["/usr/bin", "/bin", environment.get("PATH", "")])
        if self.scratch:
            shared = (self.scratch / "shared").as_uri()
            environment |= {"UNO_SHARED_PACKAGES": shared, "UNO_SHARED_PACKAGES_CACHE": f"{shared}/cache"}
        return environment

    def python(self) -> Path:
        """The Python that can import `uno`: LibreOffice's own, or else the system's."""
        bundled = _tool(self.folder, "python") or _tool(self.folder.parent / "Resources", "python")
        return bundled or system_python.PYTHON

    def uses_system_python(self) -> bool:
        return self.python() == system_python.PYTHON

    def install(self, package: bytes) -> None:
        if self.uses_system_python() and system_python.find_uno() is None:
            raise SetupError(
                "This LibreOffice lacks its Python support.",
                f"Install that first (on Debian and Ubuntu: apt-get install {PACKAGES}).",
            )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, FILE_NAME)
            path.write_bytes(package)
            self._unopkg("add", "--force", "--suppress-license", str(path))
        if self.uses_system_python() and not self.scratch:
            system_python.add_signpost(Path(sys.prefix))

    def uninstall(self) -> bool:
        """Whether there was an extension to remove."""
        if self._listed(shared=for_all_users()) is None:
            return False
        self._unopkg("remove", IDENTIFIER)
        if not self.scratch:
            system_python.remove_signpost(Path(sys.prefix))
        return True

    def extension(self) -> Extension | None:
        """The one that Calc uses: the user's own, or else that of all users."""
        return self._listed(shared=for_all_users()) or self._listed(shared=True)

    def _listed(self, shared: bool) -> Extension | None:
        pattern = (
            rf"Identifier: {re.escape(IDENTIFIER)}\s.*?is registered: (\S+).*?Description: (?:Build (\w+))?"
        )
        entry = re.search(pattern, self._unopkg("list", shared=shared), re.DOTALL)
        return Extension(fingerprint=entry[2] or "", enabled=entry[1] != "no") if entry else None

    def _unopkg(self, verb: str, *arguments: str, shared: bool = False) -> str:
        scope = ["--shared"] if shared or for_all_users() else []
        try:
            result = subprocess.run(
                self.command("unopkg", verb, *scope, *arguments),
                env=self.environment(),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_SECONDS_FOR_UNOPKG,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SetupError(
                f"LibreOffice's unopkg did not run: {error}", "Reinstall LibreOffice."
            ) from error
        if result.returncode:
            raise SetupError(
                f"LibreOffice's unopkg failed: {' '.join((result.stdout + result.stderr).split())}",
                f"Close LibreOffice and try again. On Debian and Ubuntu it needs the packages {PACKAGES}.",
            )
        return result.stdout
