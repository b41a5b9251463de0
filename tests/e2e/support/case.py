"""A test case with a folder of its own, and the steps that most scenarios are made of."""

import socket
import tempfile
import unittest
from pathlib import Path

from .node import Node
from .process import BAD_INPUT, FERRY, Process

ITEM = """
CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, qty INTEGER);
REPLICATE item;
"""


class Case(unittest.TestCase):
    maxDiff = 2000

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="ferry-test-")
        self.addCleanup(scratch.cleanup)
        # One level down, so that the logs of processes do not count among a test's files.
        self.folder = Path(scratch.name) / "files"
        self.folder.mkdir()

    def keep(self, thing):
        """Closes `thing` when the test ends."""
        self.addCleanup(thing.close)
        return thing

    def start(self, *words, **options):
        return self.keep(Process(words, self.folder, **options))

    def ferry(self, *words, status=0, **options):
        return self.start(FERRY, *words, **options).expect(status)

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())

    def schema_file(self, schema):
        """A path for `schema`, which is text, bytes, or a path already."""
        if isinstance(schema, Path):
            return schema
        path = self.folder.parent / "schema.sql"
        path.write_bytes(schema.encode() if isinstance(schema, str) else schema)
        return path

    def node(self, name):
        """A database that does not exist yet."""
        return Node(self, name)

    def found(self, schema=ITEM, name="hub", role="hub"):
        node = self.node(name)
        node.init(schema, "--name", name, "--role", role)
        return node

    def join(self, inviter, name, schema=ITEM, role="peer"):
        node = self.node(name)
        node.init(schema, "--join", inviter.invite(name, "--role", role))
        return node

    def network(self, schema, *names):
        """A hub and these peers, after their first sync."""
        hub = self.found(schema)
        peers = [self.join(hub, name, schema) for name in names]
        self.settle(hub, *peers)
        return [hub, *peers]

    def settle(self, hub, *peers):
        """Syncs through the hub until each peer has had the chance to hear from every other."""
        with hub.serve() as server:
            for peer in peers + peers[:-1]:
                peer.sync(server.url)

    def idle_port(self, listening=False, port=0):
        """A loopback port of this test's, which refuses connections or else never answers."""
        holder = self.keep(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, port != 0)
        holder.bind(("127.0.0.1", port))
        if listening:
            holder.listen()
        return holder

    def reserved_port(self):
        """A port that the kernel gives to nobody else, and on which a server may still listen."""
        holder = self.keep(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]

    def assert_same(self, nodes, *tables):
        for table in tables:
            expected = nodes[0].contents(table)
            self.assertTrue(expected, f"{table} is empty on {nodes[0].name}")
            for node in nodes[1:]:
                found = node.contents(table)
                differing = [row[:200] for row in sorted(set(found) ^ set(expected))[:4]]
                self.assertTrue(found == expected,
                                f"{table} on {nodes[0].name} and {node.name}: {differing}")

    def assert_nothing_held(self, *nodes):
        self.assertEqual([node.json("held") for node in nodes], [[]] * len(nodes))

    def assert_refused(self, words, pattern, status=BAD_INPUT, **options):
        """The command prints no result, and one line of error that matches `pattern`."""
        process = self.ferry(*words, status=status, **options)
        self.assertEqual(process.out, "")
        self.assertRegex(process.err, r"\Aferry: [^\n]+\n\Z")
        self.assertRegex(process.err, pattern)
        return process
