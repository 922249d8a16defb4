"""A Windows PC with no Python, played by Wine, and the bundle that is to be installed on it.

It needs `apt-get install --no-install-recommends wine wine64`, and micromamba to fetch Windows' Python from
conda-forge. Each step keeps its result in one folder, and is not done twice.
"""

import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.data import ROOT

USER = "Оксана Коваль"  # a space, and letters that the PC's code page, 1252, lacks

# Wine's own ucrtbase.dll lacks the complex functions that numpy loads, so Microsoft's is taken from `ucrt`.
_PACKAGES = ("python=3.13", "ucrt=10.0.22621")
# What python.org's embeddable package has, in conda-forge's places, and that DLL. More could hide a missing file.
_PROGRAMS = (
    *("python*.exe", "python3*.dll", "vcruntime140.dll", "vcruntime140_1.dll", "ucrtbase.dll", "DLLs/*.pyd"),
    *(f"Library/bin/{name}*.dll" for name in ("ffi", "lib", "sqlite3", "zlib")),
)
_NOT_EMBEDDED = ("ensurepip", "idlelib", "site-packages", "test", "tkinter", "turtledemo", "venv")


def is_present():
    return sys.platform == "linux" and bool(shutil.which("wine"))


@functools.cache
def _wine_command():
    """Return the command that starts Wine, with the same addresses every time if the system allows that.

    Debian's Wine has no preloader to keep Windows' addresses free. About one start in 9,000 finds its heap placed
    on Windows' shared page, and ends with "failed to map the shared user data". Child processes inherit the cure.
    """
    fixed = ["setarch", "--addr-no-randomize"]
    allowed = shutil.which("setarch") and not subprocess.run([*fixed, "true"], capture_output=True).returncode
    return [*fixed, "wine"] if allowed else ["wine"]


class WindowsPC:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.drive = self.folder / "prefix" / "drive_c"
        self.home = self.drive / "users" / USER
        self.bundle = self.folder / "xlrel-windows.zip"
        self.unzipped = self.home / "Downloads" / "нова версія" / "xlrel"
        self.installed = self.home / "AppData" / "Local" / "Programs" / "xlrel"
        self.addin = self.home / "AppData" / "Roaming" / "Microsoft" / "Excel" / "XLSTART" / "xlrel.xlam"
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.folder),
            "USER": USER,
            "LC_ALL": "C.UTF-8",
            "WINEPREFIX": str(self.drive.parent),
            "WINEDEBUG": "-all",
            # With winedevice, each look at a file asks it about the volume: a third of an installation's time.
            "WINEDLLOVERRIDES": "mscoree,mshtml=;winemenubuilder.exe,winedevice.exe=;ucrtbase=n,b",
        }

    @contextlib.contextmanager
    def in_turn(self):
        """Wait until no other process uses this PC."""
        import fcntl

        self.folder.mkdir(parents=True, exist_ok=True)
        with open(self.folder / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def prepare(self):
        """Set Wine up, build the bundle with the real command, and unzip it into Downloads."""
        self.drive.parent.mkdir(parents=True, exist_ok=True)
        # The server must outlast every pause: a program that starts while it shuts down ends without a word.
        self._server("--persistent=600")
        if not self.unzipped.exists():
            with self.start("winecfg", "-v", "win10", stdout=subprocess.DEVNULL):
                self._build_and_unzip()
        # The first program starts Wine's services, which would keep its pipe open.
        self.start("cmd", "/c", "exit", stdout=subprocess.DEVNULL).communicate()

    def _build_and_unzip(self):
        command = [sys.executable, "-m", "xlrel", "bundle", "--python", self._embeddable(), "-o", self.bundle]
        subprocess.run(command, check=True, cwd=ROOT)
        with zipfile.ZipFile(self.bundle) as bundle:
            bundle.extractall(self.unzipped.parent)

    def install(self):
        if not self.addin.exists():
            done = self.double_click(self.unzipped / "Install.cmd")
            assert done.returncode == 0, done.stdout

    def shut_down(self):
        self._server("--kill")

    def path(self, path):
        """Return a path as Windows programs know it."""
        inside = Path(path).is_relative_to(self.drive)
        return (f"C:/{Path(path).relative_to(self.drive)}" if inside else f"Z:{path}").replace("/", "\\")

    def start(self, *command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT):
        """Start a program. Its output goes to a pipe, since Python under Wine cannot write it to a file."""
        return subprocess.Popen(
            [*_wine_command(), *(self.path(part) if isinstance(part, Path) else part for part in command)],
            env=self.environment,
            cwd=self.drive if self.drive.exists() else self.folder,
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=stderr,
            encoding="cp1252",
            errors="replace",
        )

    def run(self, *command, stderr=subprocess.STDOUT):
        with self.start(*command, stderr=stderr) as process:
            try:
                output, _ = process.communicate("\n", timeout=600)  # the key that a script waits for
            finally:
                process.kill()
        return subprocess.CompletedProcess(command, process.returncode, output)

    def double_click(self, script, *arguments):
        return self.run("cmd", "/c", "call", script, *arguments)

    @property
    def python(self):
        return self.installed / "python" / "python.exe"

    def evaluate(self, program, *arguments):
        """Run a program in the installed Python, and return the JSON that it prints last."""
        done = self.run(self.python, "-c", program, *arguments)
        assert done.returncode == 0, done.stdout
        return json.loads(done.stdout.splitlines()[-1])

    @contextlib.contextmanager
    def beside(self, program, *arguments):
        """Run one of wine_programs.py for as long as the block lasts."""
        source = Path(__file__).with_name("wine_programs.py")
        with self.start(self.python, source, program, *arguments, stderr=subprocess.DEVNULL) as process:
            try:
                yield process
                process.stdin.close()
                process.wait(60)
            finally:
                process.kill()

    def _server(self, option):
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(["wineserver", option], env=self.environment, **quiet)

    def _embeddable(self):
        """Return conda-forge's Python as an embeddable package, so that the bundle itself needs no patch."""
        path, python = self.folder / "python-embed-amd64.zip", self.folder / "python"
        if path.exists():
            return path
        options = "--quiet --yes --platform win-64 --override-channels --channel conda-forge"
        places = ["--root-prefix", self.folder / "mamba", "--prefix", python]
        subprocess.run(["micromamba", "create", *options.split(), *places, *_PACKAGES], check=True)
        (python / "DLLs" / "_wmi.pyd").unlink()  # it crashes Wine 8
        for name in _NOT_EMBEDDED:
            shutil.rmtree(python / "Lib" / name, ignore_errors=True)
        done = self.run(python / "python.exe", "-B", "-m", "compileall", "-q", "-b", python / "Lib")
        assert done.returncode == 0, done.stdout
        with zipfile.ZipFile(path, "w") as package:
            for file in (file for pattern in _PROGRAMS for file in python.glob(pattern)):
                package.write(file, file.name)
            # python.org's file has libffi's terms after Python's own.
            libffi = next((self.folder / "mamba").rglob("libffi-*/info/licenses/LICENSE"))
            terms = (python / "LICENSE_PYTHON.txt").read_bytes() + libffi.read_bytes()
            package.writestr("LICENSE.txt", terms)
            package.writestr("python313._pth", "python313.zip\n.\n")
            with package.open("python313.zip", "w") as inner, zipfile.ZipFile(inner, "w") as library:
                for source in (python / "Lib").rglob("*.py"):
                    compiled = source.with_suffix(".pyc")
                    library.write(compiled, compiled.relative_to(python / "Lib"))
        return path
