"""A database that is a Ferry node, driven through the command."""

from collections.abc import Iterator
from contextlib import contextmanager

from .database import Database
from .lab import Lab
from .process import PATIENCE_S, Process


class Node(Database):
    def __init__(self, lab: Lab, name: str, schema: str, *init_flags: str) -> None:
        super().__init__(lab, name)
        self.schema = schema
        self.schema_file = self.path.with_name("schema.sql")
        self.schema_file.write_text(schema)
        lab.ferry("init", self.path, "--schema", self.schema_file, *init_flags).finish()

    def enrol(self, name: str = "device") -> "Node":
        token = self.lab.ferry("invite", self.path, "--name", name).finish()
        return Node(self.lab, name, self.schema, "--join", token)

    def sync(self, url: str) -> None:
        self.lab.ferry("sync", self.path, url, "--timeout", str(PATIENCE_S)).finish()

    def listen(self, address: str = "127.0.0.1:0") -> tuple[Process, str]:
        """The server, once it accepts connections, and its URL."""
        server = self.lab.ferry("serve", self.path, "--listen", address)
        return server, server.read_line().split()[-1]

    def follow(self, url: str) -> Process:
        return self.lab.ferry("serve", self.path, "--peer", url)

    @contextmanager
    def listening(self) -> Iterator[str]:
        server, url = self.listen()
        yield url
        server.stop()


def found_hub(lab: Lab, schema: str) -> Node:
    return Node(lab, "hub", schema, "--name", "hub", "--role", "hub")
