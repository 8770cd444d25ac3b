"""The home folder: settings, the store, the inbox and the outbox."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from slfcore.atomic import write_atomically
from slfcore.errors import InputError
from slfcore.settings import SETTINGS_FILE, Settings, default_settings_text, find_home, load_settings
from slfcore.store import Store


@dataclass(frozen=True)
class Home:
    path: Path
    settings: Settings
    store: Store

    @classmethod
    def open(cls, path: str | os.PathLike[str] | None = None, settings: Settings | None = None) -> Self:
        """Open a home, making it on first use. The default is SLF_HOME, else the user's data folder."""
        folder = find_home(path)
        try:
            for name in ("inbox", "outbox"):
                (folder / name).mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"{folder} can't be the home: {error.strerror}. Name another folder.") from None
        settings = settings or load_settings(folder)
        if not (folder / SETTINGS_FILE).exists():
            write_atomically(folder / SETTINGS_FILE, default_settings_text().encode())
        return cls(folder, settings, Store(folder, settings))

    @property
    def inbox(self) -> Path:
        return self.path / "inbox"

    @property
    def outbox(self) -> Path:
        return self.path / "outbox"

    def close(self) -> None:
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
