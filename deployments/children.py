"""Child processes that end with their parent, however it ends.

Each child leads a process group, so whatever it started can be ended with it. Its standard input
is a pipe that only the parent holds: when that closes, the parent is gone.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from deployments.environment import empty_folder


class Child:
    def __init__(
        self,
        home: Path,
        module: str,
        *arguments: str,
        descriptors: Sequence[int] = (),
        log: IO[bytes] | None = None,
    ) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            cwd=empty_folder(home),
            stdin=subprocess.PIPE,
            stdout=log or sys.__stderr__,
            stderr=subprocess.STDOUT,
            pass_fds=descriptors,
            start_new_session=True,
        )

    @property
    def exit_code(self) -> int | None:
        """Return None while the child runs."""
        return self._process.poll()

    def stop(self, patience_s: float) -> None:
        """Ask the child to stop, and then end whatever is left of its group."""
        try:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(patience_s)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.communicate()


def end_with_parent() -> None:
    """Make this process, started as a `Child`, end with its whole group when its parent is gone."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=wait, daemon=True).start()
