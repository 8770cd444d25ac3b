"""Ingests the files dropped into the home's inbox, and moves them aside.

A file is stored first and moved second. A run that is killed in between leaves the file in place,
and the next run finds nothing new in it.
"""

import time
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from slfcore.area import POLAND
from slfcore.atomic import write_atomically
from slfcore.errors import InputError
from slfcore.home import Home
from slfcore.inputs import COLUMN_TYPES
from slfcore.sources.files import ReadOptions
from slfcore.sources.files.content import look_into
from slfcore.sources.files.reading import listed
from slfcore.sources.inbox_tries import counted_try
from slfcore.sources.ingest import Request, area_name, ingest_files

DONE, REJECTED = "done", "rejected"
_OPTIONS_FILE = "options.toml"
_REASON_SUFFIX = ".reason.txt"
_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download", "~")
_QUIET_S = 2  # a file must have stood still for so long
_PATIENCE_S = 60  # and for so long if it looks cut off
_LOCK_WAIT_S = 60


@dataclass(frozen=True)
class InboxResult:
    name: str  # the file's path inside the inbox
    new: int = 0
    revised: int = 0
    error: str | None = None
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.error:
            return f"rejected {self.error}"
        return " ".join([f"{self.name}: {self.new:,} new, {self.revised:,} revised.", *self.warnings])


def ingest_inbox(home: Home) -> list[InboxResult]:
    """Ingest each finished file on its own, oldest first. A second run waits for the first."""
    if not _waiting(home.inbox):
        return []
    try:
        with FileLock(home.inbox / ".lock", timeout=_LOCK_WAIT_S):
            results = [_take(home, path, state) for path, state in _finished(home.inbox).items()]
    except Timeout:
        return []
    return [result for result in results if result is not None]


def _state(path: Path) -> tuple[int, int] | None:
    """Return when a file was last written, and its size; None if it is gone."""
    with suppress(OSError):
        facts = path.stat()
        return facts.st_mtime_ns, facts.st_size
    return None


def _age_s(state: tuple[int, int]) -> float:
    return abs(time.time() - state[0] / 1e9)


def _waiting(inbox: Path) -> dict[Path, tuple[int, int]]:
    def walk(folder: Path) -> Iterator[Path]:
        with suppress(OSError):
            for path in sorted(folder.iterdir()):
                if path.name.startswith((".", "~")) or path.name.lower().endswith(_UNFINISHED_SUFFIXES):
                    continue
                if path.is_dir() and not path.is_symlink() and path not in (inbox / DONE, inbox / REJECTED):
                    yield from walk(path)
                elif path.is_file() and path.name != _OPTIONS_FILE:
                    yield path

    states = [(path, state) for path in walk(inbox) if (state := _state(path))]
    return dict(sorted(states, key=lambda each: each[1][0]))


def _finished(inbox: Path) -> dict[Path, tuple[int, int]]:
    waiting = _waiting(inbox)
    if not waiting:
        return {}
    time.sleep(max(0, _QUIET_S - min(map(_age_s, waiting.values()))))
    open_files = _open_for_writing()
    return {
        path: state
        for path, state in waiting.items()
        if _state(path) == state
        and str(path.resolve()) not in open_files
        and not (_age_s(state) < _PATIENCE_S and _looks_cut_off(path))
    }


def _open_for_writing() -> set[str]:
    """Return the files that this machine's programs are writing, as far as the system tells."""
    import psutil

    files = (
        file for process in psutil.process_iter(["open_files"]) for file in process.info["open_files"] or []
    )
    return {file.path for file in files if getattr(file, "mode", "w") != "r"}


def _looks_cut_off(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(4)
            file.seek(max(path.stat().st_size - 1000, 0))
            tail = file.read()
    except OSError:
        return True
    if head.startswith(b"PK"):
        return b"PK\x05\x06" not in tail
    if head == b"PAR1":
        return not tail.endswith(b"PAR1")
    is_text = path.suffix.lower() in (".csv", ".tsv", ".txt", ".json")
    return not tail or (is_text and not tail.rstrip(b"\0").endswith((b"\n", b"\r", b"}", b"]")))


def _take(home: Home, path: Path, state: tuple[int, int]) -> InboxResult | None:
    name = path.relative_to(home.inbox).as_posix()
    if _state(path) != state:
        return None
    try:
        with counted_try(home.inbox, path, state):
            ingested = ingest_files(home.store, _requests(home, path))
    except InputError as error:
        result = InboxResult(name, error=str(error).replace(str(path), name))
    except (ArithmeticError, LookupError, MemoryError, TypeError, ValueError) as error:
        # A file that trips the reader must not hold up the others at every run. The store's faults pass.
        result = InboxResult(name, error=f"{name}: it couldn't be read ({error!r}).")
    else:
        receipts = [each.receipt for each in ingested]
        warnings = dict.fromkeys(warning for each in ingested for warning in each.reading.notes.warnings)
        new, revised = sum(each.new for each in receipts), sum(each.revised for each in receipts)
        result = InboxResult(name, new, revised, warnings=tuple(warnings))
    if _state(path) != state:  # written to or replaced meanwhile, so the next run reads it again
        return None if result.error else result
    try:
        _move_aside(path, home.inbox / (REJECTED if result.error else DONE) / name, result.error)
    except OSError as error:
        problem = result.error or f"{name} was stored, but can't be moved aside: {error.strerror}."
        return InboxResult(name, result.new, result.revised, problem)
    return result


def _move_aside(path: Path, wanted: Path, reason: str | None) -> None:
    wanted.parent.mkdir(parents=True, exist_ok=True)
    # Leaves room in a long name for a number and the reason's suffix.
    stem = wanted.stem.encode(errors="replace")[:180].decode(errors="ignore")
    names = (f"{stem}{f'.{number}' if number > 1 else ''}{wanted.suffix[:20]}" for number in count(1))
    target = next(each for name in names if not (each := wanted.with_name(name)).exists())
    if reason:
        write_atomically(
            target.with_name(target.name + _REASON_SUFFIX), f"{reason}\n".encode(errors="replace")
        )
    path.rename(target)


def _requests(home: Home, path: Path) -> list[Request]:
    """Tell a file's kind and area from its folders, and what they leave open from its content."""
    areas = {area.name.casefold(): area.name for area in home.store.areas()}
    kind = area = reference = None
    for folder in path.relative_to(home.inbox).parts[:-1]:
        if kind == "reference" and reference is None:
            reference = folder
        elif kind is None and folder.casefold() in COLUMN_TYPES:
            kind = folder.casefold()
        elif area is None and folder.casefold() in areas:
            area = areas[folder.casefold()]
        else:
            raise InputError(
                f"{path}: the folder {folder!r} names no area, and none of {', '.join(COLUMN_TYPES)}."
            )
    if kind == "reference" and reference is None:
        raise InputError(f"{path}: a reference needs a name. Put the file in reference/NAME/.")
    options, given_column = _options(home.inbox, path)
    area_column = given_column
    content = look_into(path, options.sheet)
    kinds = [kind] if kind else content.kinds
    if area_column is None and content.area_column and (area is None or len(content.area_labels) > 1):
        if unknown := [each for each in content.area_labels if area_name(each).casefold() not in areas]:
            raise InputError(
                f"{path}: it is for {listed([repr(each) for each in unknown])}, and there is no such area. "
                "Add it with `slf area add`, or put the file in its area's folder."
            )
        if len(content.area_labels) == 1:
            area = areas[area_name(content.area_labels[0]).casefold()]
        else:
            area_column = content.area_column
    if area_column and not {"load", "reference"}.issuperset(kinds):
        raise InputError(
            f"{path}: only load can come for many areas at once. Put it in load/, or split it by area."
        )
    area = area or (POLAND.name if area_column and not given_column else _usual_area(home, path))
    return [Request(path, each, area, options, reference, area_column) for each in kinds]


def _usual_area(home: Home, path: Path) -> str:
    """Return PL, unless only another area has load."""
    newest = home.store.newest_data()
    in_use = sorted(set(newest.loc[newest["kind"] == "load", "area"]))
    if POLAND.name in in_use or not in_use:
        return POLAND.name
    if len(in_use) > 1:
        raise InputError(
            f"{path}: nothing says which area it is for. Put it in a folder with the area's name."
        )
    return str(in_use[0])


def _options(inbox: Path, path: Path) -> tuple[ReadOptions, str | None]:
    """Return the options and the column of areas in the options.toml beside a file."""
    source = path.with_name(_OPTIONS_FILE)
    try:
        text = source.read_text(encoding="utf-8-sig") if source.exists() else ""
        given = {name.replace("-", "_"): value for name, value in tomllib.loads(text).items()}
        area_column = given.pop("area_column", None)
        if unknown := given.keys() - {each.name for each in fields(ReadOptions)}:
            raise InputError(f"there is no option {min(unknown)!r}.")
        return ReadOptions(**given), None if area_column is None else str(area_column)
    except (OSError, ValueError) as error:
        raise InputError(f"{source.relative_to(inbox)}: {error}") from None
