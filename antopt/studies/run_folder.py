"""The folder that holds a run, a design study or a campaign: its manifest, its lock and its files."""

import json
import os
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from antopt import __version__
from antopt.errors import InputError
from antopt.files import LOCK_FILE, check_unoccupied, new_folder, plain, to_json, write_whole

FORMAT = 1
MANIFEST = "run.json"
RESULT = "result.json"
KINDS = ("run", "study", "campaign")


def choose_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one to record so that the run can be repeated."""
    if seed is None:
        return secrets.randbelow(2**31)
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or seed < 0:
        raise InputError(f"the seed is {seed!r}. Give a whole number from 0 up.")
    return int(seed)


class RunFolder:
    """An open folder. One made by `create` or `open` holds the lock until its `with` block ends."""

    def __init__(self, path: Path, manifest: dict[str, Any], lock: FileLock | None = None) -> None:
        self.path = path
        self.manifest = manifest
        self._lock = lock

    @classmethod
    def create(
        cls,
        path: str | os.PathLike[str],
        kind: str,
        settings: Mapping[str, Any],
        inputs: Mapping[str, str] | None = None,
    ) -> Self:
        """Start a new folder. `inputs` holds the text of every file that the run depends on, by name."""
        manifest = {
            "format": FORMAT,
            "kind": kind,
            "antopt": __version__,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "settings": plain(settings),
            "inputs": dict(inputs or {}),
        }
        location = new_folder(path)
        folder = cls(location, manifest, _acquire(location))
        try:
            check_unoccupied(location)  # Another process may have been here before the lock was ours.
            folder.write_json(MANIFEST, manifest)
        except BaseException:
            folder.close()
            raise
        return folder

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Open an existing folder to write to it."""
        location = cls.read(path).path
        lock = _acquire(location)
        return cls(location, _read_manifest(location), lock)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Open an existing folder only to read it, which needs no lock."""
        return cls(Path(path), _read_manifest(Path(path)))

    @property
    def kind(self) -> str:
        return self.manifest["kind"]

    @property
    def settings(self) -> dict[str, Any]:
        return self.manifest["settings"]

    @property
    def inputs(self) -> dict[str, str]:
        return self.manifest["inputs"]

    def write(self, name: str, content: str | bytes) -> None:
        """Write a file whole or not at all. `name` may lead through a subfolder."""
        target = self.path / name
        target.parent.mkdir(exist_ok=True)
        write_whole(target, content)

    def write_json(self, name: str, document: Mapping[str, Any]) -> None:
        """Write a JSON object, marked with the format's version."""
        self.write(name, to_json({"format": FORMAT, **document}) + "\n")

    def read_json(self, name: str) -> dict[str, Any] | None:
        """What `write_json` wrote, or None if it has not yet."""
        file = self.path / name
        if not file.exists():
            return None
        document = _read_versioned(file, f"Delete it, then run: antopt resume {self.path}")
        del document["format"]
        return document

    def close(self) -> None:
        if self._lock:
            self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _acquire(folder: Path) -> FileLock:
    """Take the operating system's lock, which ends with its process however that ends."""
    lock = FileLock(folder / LOCK_FILE, timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"another antopt process is writing to {folder}. Wait for it, or stop it.") from None
    return lock


def _read_manifest(folder: Path) -> dict[str, Any]:
    file = folder / MANIFEST
    if not file.is_file():
        cause = f"holds no {MANIFEST}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {cause}. Name the --out folder of antopt run, optimize or bench.")
    mend = "Restore it from a copy, or start the run again in a new folder."
    manifest = _read_versioned(file, mend)
    tables = all(isinstance(manifest.get(key), dict) for key in ("settings", "inputs"))
    if manifest.get("kind") not in KINDS or not tables:
        raise InputError(f"{file} is damaged: its kind, settings or inputs are missing. {mend}")
    return manifest


def _read_versioned(file: Path, mend: str) -> dict[str, Any]:
    try:
        document = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is damaged: {error}. {mend}") from None
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{file} is damaged or not antopt's: it names no format. {mend}")
    if version > FORMAT:
        raise InputError(
            f"{file} has format {version}, and antopt {__version__} reads up to {FORMAT}. Upgrade antopt."
        )
    return document
