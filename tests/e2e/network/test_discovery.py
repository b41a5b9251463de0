"""`ferry serve --discover`, on LANs that are made of network namespaces."""

import os
import re
import socket
import time

from support import Case, FERRY, ITEM, wait_until
from support.clock import wrong_clock
from support.lan import Lan
from support.overlap import load_tests  # noqa: F401

MOST_CONNECTIONS = 9
ROOM_SIZE = int(os.environ.get("ROOM_SIZE", "11"))

SCOPED = """
CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, qty INTEGER);
REPLICATE item TO (name = node.name);
"""


def announced(packets):
    """The instance names in these packets, as pairs of a position and an address."""
    names = {bytes.fromhex(label.decode())
             for label in re.findall(rb"(?<=[\x26\x3e])01[0-9a-f]{36}(?:[0-9a-f]{24})?", packets)}
    return {(name[1:7], socket.inet_ntop(socket.AF_INET if len(name) == 19 else socket.AF_INET6,
                                         name[9:-6])) for name in names}


class Discovery(Case):
    def members(self, lan, count, schema=ITEM, **options):
        """Hosts for a hub and its peers, of which no two have met."""
        hub = self.found(schema, "head-office")
        peers = [self.join(hub, f"tablet-{i}", schema) for i in range(1, count)]
        return [lan.host(node, **options) for node in (hub, *peers)]

    def assert_converge(self, hosts, before=0):
        for host in hosts:
            host.node.write("INSERT INTO item (name) VALUES ('stock')")
        for host in hosts:
            host.node.await_count(before + len(hosts))
        return before + len(hosts)

    def await_calm(self, hosts, seconds=3):
        """Waits until no connection has come or gone for a while, and returns them by host."""
        def calm():
            before = [host.connections() for host in hosts]
            time.sleep(seconds)
            return before == [host.connections() for host in hosts] and before
        return wait_until(calm, "the connections stay as they are")

    def test_members_meet_and_others_are_ignored(self):
        lan = Lan(self)
        hosts = self.members(lan, 2)
        stranger = lan.host(self.found(name="stranger"))
        hosts[1].node.env = wrong_clock("+365d")
        hosts[0].node.env = wrong_clock("@1970-01-02 00:00:00")
        servers = [host.serve("--discover", env={**host.node.env, "http_proxy": "10.7.0.99:1"})
                   for host in (*hosts, stranger)]
        self.assert_converge(hosts)
        self.assertEqual([len(found) for found in self.await_calm([*hosts, stranger])], [1, 1, 0])
        self.assertEqual(servers[2].err, "")
        self.assertNotRegex(servers[0].err + servers[1].err, "cannot|did not admit")

    def test_a_clock_that_jumps_back_does_not_stop_discovery(self):
        hosts = hub, tablet = self.members(Lan(self), 2)
        setting = self.folder / "clock"
        setting.write_text("+0")
        env = {**wrong_clock(""), "FAKETIME_TIMESTAMP_FILE": str(setting), "FAKETIME_NO_CACHE": "1"}
        del env["FAKETIME"]
        hub.serve("--discover", env=env)
        setting.with_suffix(".new").write_text("-1d")
        setting.with_suffix(".new").replace(setting)
        server = tablet.serve("--discover", "--listen", "127.0.0.1:0")
        self.assert_converge(hosts)
        self.assertIn("clock of head-office", server.err)

    def test_an_announcement_names_nothing_and_cannot_be_followed(self):
        lan = Lan(self)
        bystander = lan.listen_in()
        host, = self.members(lan, 1)
        heard = b""

        def next_position():
            def listen():
                nonlocal heard
                heard += bystander.take()
                return {position for position, address in announced(heard)
                        if address == host.address} - positions
            positions.update(wait_until(listen, "the node announces itself anew"))

        positions = set()
        with host.serve("--discover") as server:
            next_position()
            with server.asleep():
                host.readdress("10.7.0.200")
                heard += bystander.take()
            moved_at = len(heard)
            next_position()
        self.assertNotIn("10.7.0.1", {address for _, address in announced(heard[moved_at:])})
        with host.serve("--discover"):
            next_position()
        self.assertFalse({"127.0.0.1", "::1"} & {address for _, address in announced(heard)})
        node_id = host.node.id
        key = host.node.key.read_text().split()[1][64:]
        for secret in ("head-office", "item", str(node_id), f"{node_id:x}", key[:12]):
            self.assertNotIn(secret.encode(), heard)
        hostname = socket.gethostname().split(".")[0].encode()
        for secret in node_id.to_bytes(8, "big"), bytes([len(hostname)]) + hostname + b"\5local":
            self.assertNotIn(secret, heard)

    def test_only_the_listening_address_is_announced(self):
        lan, other = Lan(self), Lan(self, "10.8.0")
        bystanders = lan.listen_in(), other.listen_in()
        hosts = hub, tablet = self.members(lan, 2)
        other.plug(hub, "eth1")
        hub.serve("--discover", "--listen", f"{hub.address}:0")
        server = tablet.serve("--discover", "--listen", "127.0.0.1:0")
        self.assert_converge(hosts)
        self.assertEqual([{address for _, address in announced(it.take())} for it in bystanders],
                         [{hub.address}, set()])
        self.assertIn("other machines cannot discover it", server.err)

    def test_a_lan_with_only_link_local_addresses(self):
        hosts = self.members(Lan(self), 2, ipv4=False)
        for host in hosts:
            host.serve("--discover")
        self.assert_converge(hosts)

    def test_two_nodes_on_one_machine(self):
        host, = self.members(Lan(self), 1)
        hub, tablet = host.node, self.join(host.node, "tablet")
        for host.node in hub, tablet:
            host.serve("--discover", "--listen", "127.0.0.1:0")
        hub.fill(1)
        tablet.await_count(1)

    def test_scoped_rows_reach_their_nodes_through_a_hub_that_takes_turns(self):
        hosts = self.members(Lan(self), 8, schema=SCOPED)
        for host, following in zip(hosts[1:], hosts[2:] + hosts[1:]):
            hosts[0].node.write(f"INSERT INTO item (name) VALUES ('{host.node.name}')")
            host.node.write(f"INSERT INTO item (name) VALUES ('{following.node.name}')")
        for host in hosts:
            host.serve("--discover")
        hosts[0].node.await_count(14)
        for host in hosts[1:]:
            host.node.await_rows(f"SELECT count(*) FROM item WHERE name = '{host.node.name}'",
                                 [(2,)])

    def test_a_wait_ends_on_nodes_that_are_not_next_to_the_hub(self):
        hosts = self.members(Lan(self), 10)
        for host in hosts:
            host.serve("--discover")
        self.assert_converge(hosts)
        waits = [self.start(FERRY, "wait", host.node.db) for host in hosts]
        for wait in waits:
            wait.expect(0)

    def test_a_room_keeps_few_connections_and_converges_as_members_go(self):
        hosts = self.members(Lan(self), ROOM_SIZE)
        servers = [host.serve("--discover") for host in hosts]
        rows = self.assert_converge(hosts)
        self.assertLessEqual(max(map(len, self.await_calm(hosts))), MOST_CONNECTIONS)

        revoked = hosts[3]
        hosts[0].node.ferry("revoke", revoked.node.name)
        for leaving, crashing in zip(servers[1::4], servers[2::4]):
            leaving.stop()
            crashing.kill()
        staying = [host for host, server in zip(hosts, servers)
                   if server.running and host is not revoked]
        wait_until(lambda: not revoked.connections(), "the revoked member is shut out")
        self.assert_converge(staying, rows)
        self.assertLessEqual(max(map(len, self.await_calm(staying))), MOST_CONNECTIONS)
        self.assert_same([host.node for host in staying], "item")
