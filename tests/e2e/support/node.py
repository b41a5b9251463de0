"""One database, as its application and its operator see it."""

import json
import random
import shutil
import sqlite3
from contextlib import closing

from .process import FERRY, PATIENCE_S, Server, wait_until


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


class Node:
    def __init__(self, case, name):
        self.case, self.name = case, name
        self.db = case.folder / f"{name}.db"
        self.key = case.folder / f"{name}.db.key"
        self.env = {}  # for every process that this node runs

    def connect(self):
        db = sqlite3.connect(self.db, timeout=PATIENCE_S, isolation_level=None)
        db.text_factory = lambda data: data.decode(errors="surrogateescape")
        db.execute("PRAGMA foreign_keys = ON")
        return closing(db)

    def write(self, script):
        with self.connect() as db:
            db.executescript(script)

    def shell(self, *commands):
        """Runs the sqlite3 shell, which unlike write() has the node's own clock."""
        return self.case.start("sqlite3", "-cmd", f".timeout {PATIENCE_S * 1000}", self.db,
                               *commands, env=self.env).expect(0)

    def fill(self, count, name="'filler'"):
        """Adds rows to `item` in one transaction. `name` is a SQL expression."""
        self.write(f"""WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT {count})
                       INSERT INTO item (name, qty) SELECT {name}, i FROM n""")

    def copy(self, name):
        """A copy of the database and its key. Nothing may be running on the original."""
        self.query("PRAGMA wal_checkpoint(TRUNCATE)")
        copy = Node(self.case, name)
        shutil.copy(self.db, copy.db)
        shutil.copy(self.key, copy.key)
        return copy

    def write_each(self, statement, rows):
        """Runs `statement` for each row, in one transaction."""
        with self.connect() as db, db:
            db.execute("BEGIN IMMEDIATE")
            db.executemany(statement, rows)

    def query(self, statement, *parameters):
        with self.connect() as db:
            return db.execute(statement, parameters).fetchall()

    def column(self, statement, *parameters):
        return [value for (value,) in self.query(statement, *parameters)]

    def count(self, table):
        return self.column(f"SELECT count(*) FROM {quoted(table)}")[0]

    def contents(self, table):
        """The rows in a form that tells 1 from 1.0, and 0.0 from -0.0."""
        return sorted(repr(row) for row in self.query(f"SELECT * FROM {quoted(table)}"))

    def await_rows(self, statement, rows):
        wait_until(lambda: self.query(statement) == rows, f"{statement} on {self.name} is {rows}")

    def ferry(self, command, *words, **options):
        return self.case.ferry(command, self.db, *words, **{"env": self.env, **options})

    def json(self, command, *words, **options):
        return json.loads(self.ferry(command, *words, "--json", **options).out)

    def init(self, schema, *words, **options):
        return self.ferry("init", "--schema", self.case.schema_file(schema), *words, **options)

    def invite(self, name, *words):
        return self.ferry("invite", "--name", name, *words).out.strip()

    @property
    def id(self):
        return int(self.json("status")["node"]["id"])

    def peer(self, other):
        """What `ferry status` says of another node."""
        (peer,) = [peer for peer in self.json("status")["peers"] if peer["name"] == other.name]
        return peer

    def await_connection(self, other, connected=True):
        wait_until(lambda: self.peer(other)["connected"] == connected,
                   f"{self.name} shows {other.name} as connected: {connected}")

    def await_error(self, other, words):
        wait_until(lambda: words in (self.peer(other)["last_error"] or ""),
                   f"{self.name} shows that '{words}' for {other.name}", pause_s=1)

    def add_noise(self, seed, count, size=200):
        """Adds rows to `item` that do not compress."""
        noise = random.Random(seed)
        self.write_each("INSERT INTO item (name) VALUES (?)",
                        [(noise.randbytes(size),) for _ in range(count)])

    def await_count(self, count):
        self.await_rows("SELECT count(*) FROM item", [(count,)])

    def serve(self, *peers, listen="127.0.0.1:0", **options):
        """Starts `ferry serve`, dialling the URLs in `peers`. Returns once it is listening."""
        words = [FERRY, "serve", self.db, *(f"--peer={url}" for url in peers)]
        if listen:
            words += ["--listen", listen]
        server = self.case.keep(Server(words, self.case.folder, **{"env": self.env, **options}))
        if listen:
            server.await_text("out", "listening on")
        return server

    def sync(self, other, status=0):
        """One exchange with a URL, or with a node that serves for it. Returns (sent, received)."""
        if isinstance(other, Node):
            with other.serve() as server:
                return self.sync(server.url, status)
        result = self.json("sync", other, status=status)
        return result["sent"], result["received"]
