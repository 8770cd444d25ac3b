"""The lines that `slf serve` writes about itself, on standard error."""

import sys
from contextlib import suppress
from datetime import datetime


def say(text: str) -> None:
    with suppress(OSError):  # a closed terminal or a full disk must not stop the schedule
        print(f"{datetime.now():%Y-%m-%d %H:%M:%S} | {text}", file=sys.stderr, flush=True)
