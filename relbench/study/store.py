"""The run store: one SQLite file in the output folder. Finished runs are only ever added to it."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from relbench.errors import InputError
from relbench.study.jobs import Reference, Run

FILE_NAME = "runs.sqlite"
_APPLICATION_ID = 0x52454C42
_MIGRATIONS = (
    """
    CREATE TABLE problems (problem TEXT PRIMARY KEY, content TEXT NOT NULL);
    CREATE TABLE experiments (id INTEGER PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE reference_values (
        code TEXT NOT NULL, problem TEXT NOT NULL, value REAL, kind TEXT, status TEXT NOT NULL, design TEXT,
        design_value REAL, method TEXT NOT NULL, time_limit REAL NOT NULL, PRIMARY KEY (code, problem));
    CREATE TABLE runs (
        code TEXT NOT NULL, problem TEXT NOT NULL, budget INTEGER NOT NULL, algorithm TEXT NOT NULL,
        seed INTEGER NOT NULL, value REAL, evaluations INTEGER NOT NULL, seconds REAL NOT NULL, design TEXT,
        trace BLOB NOT NULL, error TEXT, PRIMARY KEY (code, problem, budget, algorithm, seed));
    """,
)
"""Script `i` takes a store from format `i` to format `i + 1`. A released script never changes."""
_CELL = "code = ? AND problem = ? AND budget = ? AND algorithm = ?"


class Cell(NamedTuple):
    """All that a run depends on but its seed, as fingerprints."""

    code: str
    problem: str
    budget: int
    algorithm: str


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One command at a time in a folder. The system frees the lock when its holder dies."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"output: {folder} is a file, not a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"output: another command is using {folder}. Wait for it, or choose another folder.") from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def open_store(folder: Path) -> Iterator["Store"]:
    path = folder / FILE_NAME
    with locked(folder):
        try:
            with contextlib.closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as connection:
                _upgrade(connection, path)
                yield Store(connection, folder)
        except sqlite3.OperationalError as error:
            raise OSError(f"{path}: {error}") from None
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path}: not a readable run store ({error}). It was left as it is.") from None


def _upgrade(connection: sqlite3.Connection, path: Path) -> None:
    version, owner = (connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "application_id"))
    if owner != _APPLICATION_ID and connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        raise InputError(f"{path}: a database, but not a run store. It was left as it is.")
    if version > len(_MIGRATIONS):
        raise InputError(f"{path}: written in format {version} by a later relbench. Upgrade to open it.")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    for number, script in enumerate(_MIGRATIONS[version:], start=version + 1):
        connection.executescript(
            f"BEGIN; {script} PRAGMA user_version = {number}; PRAGMA application_id = {_APPLICATION_ID}; COMMIT;"
        )


class Store:
    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self._execute, self.folder = connection.execute, folder

    def add_run(self, cell: Cell, seed: int, run: Run) -> None:
        """Only a failed run is ever replaced, since only those are run again."""
        self._execute("INSERT OR REPLACE INTO runs VALUES (?,?,?,?,?,?,?,?,?,?,?)", (*cell, seed, *run))

    def finished_seeds(self, cell: Cell) -> set[int]:
        return {seed for (seed,) in self._execute(f"SELECT seed FROM runs WHERE {_CELL} AND error IS NULL", cell)}

    def runs(self, cell: Cell, seeds: range) -> Iterator[tuple[int, Run]]:
        query = (
            f"SELECT seed, {', '.join(Run._fields)} FROM runs WHERE {_CELL} AND seed >= ? AND seed < ? ORDER BY seed"
        )
        return ((row[0], Run(*row[1:])) for row in self._execute(query, (*cell, seeds.start, seeds.stop)))

    def add_reference(self, code: str, problem: str, reference: Reference) -> None:
        self._execute("INSERT OR REPLACE INTO reference_values VALUES (?,?,?,?,?,?,?,?,?)", (code, problem, *reference))

    def reference(self, code: str, problem: str) -> Reference | None:
        query = f"SELECT {', '.join(Reference._fields)} FROM reference_values WHERE code = ? AND problem = ?"
        row = self._execute(query, (code, problem)).fetchone()
        return Reference(*row) if row else None

    def add_problem(self, problem: str, content: str) -> None:
        self._execute("INSERT OR IGNORE INTO problems VALUES (?,?)", (problem, content))

    def problem(self, problem: str) -> str:
        return self._execute("SELECT content FROM problems WHERE problem = ?", (problem,)).fetchone()[0]

    def add_experiment(self, record: dict[str, Any]) -> None:
        text = json.dumps(record, ensure_ascii=False)
        if json.loads(text) != self.last_experiment():
            self._execute("INSERT INTO experiments (record) VALUES (?)", (text,))

    def last_experiment(self) -> dict[str, Any] | None:
        row = self._execute("SELECT record FROM experiments ORDER BY id DESC LIMIT 1").fetchone()
        return json.loads(row[0]) if row else None
