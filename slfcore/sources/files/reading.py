"""What a user may say about a file, and what a reader says back."""

from dataclasses import dataclass, field

import pandas as pd

from slfcore.errors import InputError

CHOICES: dict[str, tuple[str, ...]] = {
    "stamp": ("start", "end"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
}


class NothingToReadError(InputError):
    """A sheet or an archive's member holds no table of the kind wanted. Another one still may."""


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file can't tell. Each is the option of that name of `slf ingest`."""

    column: str | None = None
    timezone: str | None = None
    unit: str | None = None
    stamp: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    minutes: int | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is None:
                continue
            if name == "minutes":
                if not isinstance(value, int) or value < 1 or 60 % value:
                    raise InputError(f"minutes can't be {value!r}. Use a number that divides 60, like 15.")
            elif not isinstance(value, str):
                raise InputError(f"{name} can't be {value!r}. Give it as text.")
            elif value not in CHOICES.get(name, (value,)):
                raise InputError(f"{name} can't be {value!r}. Use {' or '.join(CHOICES[name])}.")


@dataclass
class Notes:
    """What was understood of a file: facts by name, and sentences on what it didn't say or had wrong."""

    facts: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, other: "Notes") -> None:
        for name, fact in other.facts.items():
            known = self.facts.setdefault(name, fact)
            if fact not in known:
                self.facts[name] = f"{known}; {fact}"
        self.assumptions = list(dict.fromkeys(self.assumptions + other.assumptions))
        self.warnings = list(dict.fromkeys(self.warnings + other.warnings))


@dataclass(frozen=True)
class Reading:
    """A file's content, as a table of `slfcore.inputs`."""

    table: pd.DataFrame
    notes: Notes
    missing: int = 0  # intervals without a value, between the file's first row and its last
    impossible: int = 0  # weather values that were left out, such as -999


def listed(names: list[str], most: int = 6) -> str:
    """Return the first few names for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def quoted(cell: str) -> str:
    """Return a cell for a message: short, and with no control characters."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
