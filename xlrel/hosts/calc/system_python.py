"""The LibreOffice of a Linux distribution, which has no Python of its own and embeds the system's.

That Python takes its packages from the environment of the first `python3` on the path. Started from a terminal
with a virtual environment active, it does not find `uno`, and Calc then opens no file while an extension in
Python is installed. A one-line .pth file in the environment shows it the way.
"""

import contextlib
import shutil
import subprocess
from pathlib import Path

PYTHON = Path("/usr/bin/python3")

_SIGNPOST = "xlrel-libreoffice.pth"
_QUESTION = "import os, sys, uno; print('%d.%d' % sys.version_info[:2], os.path.dirname(uno.__file__))"


def find_uno() -> tuple[str, str] | None:
    """The system Python's version and the folder of its `uno`, or None if that is not installed."""
    try:
        answer = subprocess.run([PYTHON, "-I", "-c", _QUESTION], capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    version, _, folder = answer.stdout.strip().partition(" ")
    return version, folder


def add_signpost(environment: Path) -> None:
    """It has no effect on the environment's own Python: only an embedded one has no command line."""
    uno = find_uno()
    if uno is None or environment == PYTHON.parent.parent:
        return
    version, folder = uno
    line = f"import sys; getattr(sys, 'orig_argv', None) or sys.path.append({folder!r})\n"
    packages = environment / "lib" / f"python{version}" / "site-packages"
    # Where it cannot be written, `xlrel doctor` tells of the lack.
    with contextlib.suppress(OSError):
        packages.mkdir(parents=True, exist_ok=True)
        (packages / _SIGNPOST).write_text(line, encoding="utf-8")


def remove_signpost(environment: Path) -> None:
    for signpost in _signposts(environment):
        with contextlib.suppress(OSError):
            signpost.unlink()


def misleading_environment() -> Path | None:
    """The virtual or conda environment that is active here, if Calc would be lost in it."""
    python = shutil.which("python3")
    if python is None:
        return None
    environment = Path(python).parent.parent
    is_separate = (environment / "pyvenv.cfg").exists() or (environment / "conda-meta").exists()
    return environment if is_separate and not _signposts(environment) else None


def _signposts(environment: Path) -> list[Path]:
    return list(environment.glob(f"lib/python*/site-packages/{_SIGNPOST}"))
