"""SQLite's session extension, from the system's library. It has no network and no merging."""

import ctypes
import functools
import time
from ctypes import byref, c_char_p, c_int, c_void_p

from ..data.datasets import Dataset
from ..rig.database import Database, plain
from ..rig.lab import Lab
from ..rig.process import Failure


@functools.cache
def library() -> ctypes.CDLL:
    sqlite = ctypes.CDLL("libsqlite3.so.0")
    if not hasattr(sqlite, "sqlite3session_create"):
        raise Failure("the system's SQLite was built without the session extension")
    sqlite.sqlite3_errstr.restype = c_char_p
    return sqlite


def call(function: str, *arguments: object) -> None:
    code = library()[function](*arguments)
    if code != 0:
        raise Failure(f"{function}: {library().sqlite3_errstr(code).decode()}")


def connect(lab: Lab, database: Database) -> c_void_p:
    handle = c_void_p()
    lab.defer(lambda: library().sqlite3_close(handle))
    call("sqlite3_open", bytes(database.path), byref(handle))
    return handle


def carry(script: str, source: Database, target: Database) -> tuple[float, int]:
    """Runs `script` on the source. Returns the time to make and apply its changeset, and its size.

    Recording the changes is not timed, as the application's writes are not timed for Ferry.
    """
    with Lab(source.lab.settings) as lab:
        origin, destination = connect(lab, source), connect(lab, target)
        session, changeset, size = c_void_p(), c_void_p(), c_int()
        call("sqlite3session_create", origin, b"main", byref(session))
        lab.defer(lambda: library().sqlite3session_delete(session))
        lab.defer(lambda: library().sqlite3_free(changeset))
        call("sqlite3session_attach", session, None)
        call("sqlite3_exec", origin, script.encode(), None, None, None)

        began = time.monotonic()
        call("sqlite3session_changeset", session, byref(size), byref(changeset))
        call("sqlite3changeset_apply", destination, size, changeset, None, None, None)
        return time.monotonic() - began, size.value


def first_sync_s(lab: Lab, dataset: Dataset) -> float:
    filled, source, target = (plain(lab, dataset.ddl) for _ in range(3))
    filled.fill(dataset)
    quoted_path = str(filled.path).replace("'", "''")
    copies = "".join(f"INSERT INTO main.{table} SELECT * FROM filled.{table};"
                     for table in dataset.tables)
    took_s, _ = carry(f"ATTACH '{quoted_path}' AS filled; BEGIN; {copies} COMMIT;", source, target)
    target.require_rows(filled, dataset.tables)
    return took_s


def changeset_bytes(lab: Lab, dataset: Dataset, script: str) -> int:
    source, target = plain(lab, dataset.ddl), plain(lab, dataset.ddl)
    source.fill(dataset)
    source.overwrite(target)
    _, size = carry(script, source, target)
    target.require_rows(source, dataset.tables)
    return size
