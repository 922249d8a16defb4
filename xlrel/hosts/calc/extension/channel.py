"""A worker process, and the lines of JSON to and from it."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import tempfile
from typing import IO, Any

from .settings import COMMAND

# Calc sets these for its own Python and libraries, and they would break ours.
_CALCS_OWN = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


class WorkerLost(Exception):
    """The worker did not start, or it ended. The message holds its last words."""


class Channel:
    """Starts the worker when there is something to send, and again if it has ended since."""

    def __init__(self) -> None:
        self._process: Any = None
        self._log: IO[bytes] | None = None

    def send(self, message: Any) -> None:
        try:
            if self._process is None or self._process.poll() is not None:
                self._start()
            self._process.stdin.write(json.dumps(message).encode("ascii") + b"\n")
            self._process.stdin.flush()
        except OSError as error:
            self.stop()
            raise WorkerLost(f"{COMMAND[0]}: {error.strerror}") from error

    def receive(self) -> Any:
        process, log = self._process, self._log
        line = process.stdout.readline() if process else b""
        if line.endswith(b"\n"):
            return json.loads(line)
        if process and log:
            process.kill()
            process.wait()
            log.seek(0)
            raise WorkerLost(log.read()[-1000:].decode("utf-8", "replace").strip())
        raise WorkerLost("")

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin.close()

    def _start(self) -> None:
        self.stop()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the worker
        self._process = subprocess.Popen(
            COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={name: value for name, value in os.environ.items() if name not in _CALCS_OWN},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
