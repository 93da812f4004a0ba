"""The store's tables, as the steps that lead from an empty database to each format."""

import sqlite3
from pathlib import Path

from networks.errors import InputError, StorageError

_PREFIX_COLUMNS = """
    id INTEGER PRIMARY KEY,
    channels INTEGER NOT NULL,
    layers TEXT NOT NULL,
    depth INTEGER NOT NULL,
    symmetric INTEGER NOT NULL,
    role TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'open',
    evolution TEXT,
    network TEXT,
    refuted_by INTEGER REFERENCES prefixes"""
_STEPS = [
    f"""
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE prefixes ({_PREFIX_COLUMNS}, UNIQUE (channels, layers, depth, symmetric, role));
    CREATE TABLE jobs (
        id INTEGER PRIMARY KEY,
        prefix INTEGER REFERENCES prefixes,
        kind TEXT NOT NULL,
        cpu_seconds REAL NOT NULL,
        peak_megabytes REAL NOT NULL,
        status TEXT,
        cube TEXT,
        conflicts INTEGER,
        effort TEXT
    );
    CREATE INDEX jobs_by_prefix ON jobs (prefix);
    """,
    f"""
    CREATE TABLE with_goals (
        {_PREFIX_COLUMNS}, goal TEXT NOT NULL, presorted TEXT NOT NULL,
        UNIQUE (channels, layers, depth, symmetric, goal, presorted, role)
    );
    INSERT INTO with_goals SELECT *, 'sort', '[]' FROM prefixes;
    DROP TABLE prefixes;
    ALTER TABLE with_goals RENAME TO prefixes;
    ALTER TABLE jobs ADD COLUMN rest TEXT;
    """,
    f"""
    CREATE TABLE with_sizes (
        {_PREFIX_COLUMNS}, goal TEXT NOT NULL, presorted TEXT NOT NULL, size TEXT NOT NULL,
        packed INTEGER NOT NULL,
        UNIQUE (channels, layers, depth, symmetric, goal, presorted, size, packed, role)
    );
    INSERT INTO with_sizes SELECT *, 'null', 0 FROM prefixes;
    DROP TABLE prefixes;
    ALTER TABLE with_sizes RENAME TO prefixes;
    """,
]
STORE_FORMAT = len(_STEPS)


def raise_if_full(error: Exception, path: Path) -> None:
    """Even reading may have to write, and a full disk does not mean that a store is damaged."""
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY")):
        raise StorageError(f"cannot write {path}: {error}") from None


def connect(path: Path, *, write: bool) -> sqlite3.Connection:
    """The database in the newest format. A reader upgrades only a copy in memory."""
    try:
        # In a notebook the run goes on in another thread, while this one waits.
        db = sqlite3.connect(path, timeout=30, check_same_thread=False)
        (version,) = db.execute("PRAGMA user_version").fetchone()
        is_foreign = version < 1 and db.execute("SELECT * FROM sqlite_master").fetchone()
    except sqlite3.Error as error:
        raise_if_full(error, path)
        raise InputError(f"cannot read {path}: {error}") from None
    if is_foreign or not 0 <= version <= STORE_FORMAT:
        db.close()
        found = f"format {version}, which needs a newer release" if version else "no run"
        raise InputError(f"{path} holds {found}")
    if version < STORE_FORMAT:
        try:
            if not write:
                db.backup(copy := sqlite3.connect(":memory:"))
                db.close()
                db = copy
            steps = "".join(_STEPS[version:])
            db.executescript(f"BEGIN; {steps} PRAGMA user_version = {STORE_FORMAT}; COMMIT;")
        except sqlite3.Error as error:
            db.close()
            raise_if_full(error, path)
            raise InputError(f"{path} is damaged: {error}") from None
    return db
