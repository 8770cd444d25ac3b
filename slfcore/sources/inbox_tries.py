"""Counts the tries at an inbox file that the process didn't live through.

A reader that runs out of memory or crashes raises nothing, so a try is noted before it starts
and forgotten when it ends.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from slfcore.errors import InputError

_MOST_TRIES = 3  # a restart or a power cut may end a try at a good file


@contextmanager
def counted_try(inbox: Path, path: Path, state: tuple[int, int]) -> Iterator[None]:
    """Count a try at a file in one ``state``; raise `InputError` if too many have never ended."""
    key = hashlib.sha256(os.fsencode(f"{path.relative_to(inbox)} {state}")).hexdigest()[:16]
    tally = inbox / f".tries-{key}"  # a byte a try
    tries = 0
    with suppress(OSError), tally.open("ab") as file:  # a full disk is no fault of the file's
        tries = file.tell()
        file.write(b".")
    try:
        if tries >= _MOST_TRIES:
            raise InputError(
                f"{path}: the process ended {tries} times while reading it, perhaps out of memory or time. "
                "Split the file, or try it with `slf ingest`."
            )
        yield
    finally:
        with suppress(OSError):
            tally.unlink()
