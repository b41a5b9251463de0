"""A SQLite file, used as an application would use it."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..data.datasets import Dataset
from ..data.rows import COLUMNS, Row
from .lab import Lab
from .process import Failure

LOCK_WAIT_S = 60


def insert_sql(table: str, width: int = len(COLUMNS)) -> str:
    return f"INSERT INTO {table} VALUES ({', '.join('?' * width)})"


class Database:
    def __init__(self, lab: Lab, name: str, folder: Path | None = None) -> None:
        self.lab = lab
        self.name = name
        # A node watches its folder, so the writes of a neighbour would wake it.
        self.path = (folder or lab.subfolder(name)) / "data.db"

    @contextmanager
    def connect(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self.path, LOCK_WAIT_S, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = NORMAL")
            yield connection

    def execute(self, script: str) -> None:
        with self.connect() as connection:
            connection.executescript(script)

    def number(self, query: str) -> int:
        with self.connect() as connection:
            return int(connection.execute(query).fetchone()[0])

    def insert(self, table: str, rows: Iterable[Row]) -> None:
        with self.connect() as connection:
            width = len(connection.execute(f"PRAGMA table_info({table})").fetchall())
            connection.execute("BEGIN IMMEDIATE")
            connection.executemany(insert_sql(table, width), rows)
            connection.execute("COMMIT")

    def fill(self, dataset: Dataset) -> None:
        for table, rows in dataset.tables.items():
            self.insert(table, rows)

    def copy_rows(self, source: "Database", table: str) -> None:
        with self.connect() as connection:
            connection.execute("ATTACH ? AS source", [str(source.path)])
            connection.execute(f"INSERT INTO main.{table} SELECT * FROM source.{table}")

    def overwrite(self, target: "Database") -> None:
        with self.connect() as ours, target.connect() as theirs:
            ours.backup(theirs)

    def file_bytes(self) -> int:
        """As after a checkpoint."""
        return self.number("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")

    def used_bytes(self) -> int:
        """Without the free pages, which later writes take."""
        return self.file_bytes() - self.number(
            "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size")

    def require_rows(self, source: "Database", tables: Iterable[str], scope: str = "1") -> None:
        """Fails unless this has exactly the source's rows that are in `scope`, and some."""
        with self.connect() as connection:
            connection.execute("ATTACH ? AS source", [str(source.path)])
            for table in tables:
                names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
                alike = " AND ".join(f"a.{name} IS b.{name} AND typeof(a.{name}) = typeof(b.{name})"
                                     for name in names)
                owed = f"(SELECT * FROM source.{table} WHERE {scope})"
                expected, found, identical = connection.execute(f"""
                    SELECT (SELECT count(*) FROM {owed}),
                           (SELECT count(*) FROM main.{table}),
                           (SELECT count(*) FROM {owed} AS a CROSS JOIN main.{table} AS b
                            ON a.id = b.id WHERE {alike})""").fetchone()
                if not 0 < expected == found == identical:
                    raise Failure(f"{self.name} should have {expected} rows of {table} from "
                                  f"{source.name}, but has {found}, of which {identical} match")


def plain(lab: Lab, ddl: str) -> Database:
    """Without Ferry, but in a node's journal mode."""
    database = Database(lab, "plain")
    database.execute(f"PRAGMA journal_mode = WAL; {ddl}")
    return database
