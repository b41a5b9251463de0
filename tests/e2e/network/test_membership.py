"""Invitations, and what those without one get."""

import random
import socket

from support import Case, FAILED, ITEM
from support.process import PATIENCE_S
from support.relay import Relay


def members(node):
    return node.column("SELECT name FROM ferry_node ORDER BY name")


class Invitations(Case):
    def test_a_token_is_one_line_and_its_member_is_known_at_once(self):
        hub = self.found()
        self.assertRegex(hub.ferry("invite", "--name", "a").out, r"\A[!-~]+\n\Z")
        self.assertEqual(members(hub), ["a", "hub"])

    def test_members_who_never_met_need_no_hub(self):
        hub = self.found()
        a, b = self.join(hub, "a"), self.join(hub, "b")
        a.write("INSERT INTO item (id) VALUES (1)")
        self.assertEqual(a.sync(b), (1, 0))

    def test_members_learn_of_each_other_through_any_sync(self):
        hub, a = self.network(ITEM, "a")
        b, c = self.join(hub, "b"), self.join(hub, "c")
        c.sync(b)
        a.sync(b)
        self.assertEqual(members(a), ["a", "b", "c", "hub"])

    def test_the_founder_and_hubs_invite_and_peers_do_not(self):
        founder = self.found(name="founder", role="peer")
        a = self.join(self.join(founder, "depot", role="hub"), "a")
        founder.write("INSERT INTO item (id) VALUES (1)")
        self.assertEqual(a.sync(founder), (0, 1))
        self.assert_refused(["invite", a.db, "--name", "b"], "hub", FAILED)

    def test_a_name_that_has_joined_is_taken(self):
        hub, _ = self.network(ITEM, "van")
        for name in "van", "hub":
            self.assert_refused(["invite", hub.db, "--name", name],
                                f"{name}.*already|already.*{name}")

    def test_a_node_does_not_sync_with_itself(self):
        hub = self.found()
        self.assert_refused(["sync", hub.db, hub.serve().url], "itself|this node|same", FAILED)


class Strangers(Case):
    def test_another_network_gets_nothing_and_changes_nothing(self):
        hub, stranger = self.found(name="harbour"), self.found(name="stranger")
        hub.write("INSERT INTO item (id) VALUES (1)")
        stranger.write("INSERT INTO item (id) VALUES (2)")
        for client, server in (stranger, hub), (hub, stranger):
            self.assert_refused(["sync", client.db, server.serve().url], "network", FAILED)
        for node, key in (hub, 1), (stranger, 2):
            self.assertEqual((node.column("SELECT id FROM item"), members(node)),
                             ([key], [node.name]))

    def test_a_server_outlives_clients_that_speak_something_else(self):
        hub, a = self.network(ITEM, "a")
        hub.write("INSERT INTO item (id, name) VALUES (1, 'cargo')")
        server = hub.serve()
        self.keep(socket.create_connection(("127.0.0.1", server.port)))  # says nothing, and stays
        for request in b"GET / HTTP/1.0\r\n\r\n", b"HELO localhost\r\n\r\n", bytes(range(256)):
            with socket.create_connection(("127.0.0.1", server.port), PATIENCE_S) as client:
                client.sendall(request)
                client.shutdown(socket.SHUT_WR)
                self.assertNotIn(b"cargo", client.recv(65536))
        self.assertEqual(a.sync(server.url), (0, 1))

    def test_the_wire_shows_no_rows_and_no_names(self):
        hub = self.found(name="harbourmaster")
        a = self.join(hub, "a")
        secret = random.Random(1).randbytes(50_000)  # which compression alone would leave as it is
        hub.write_each("INSERT INTO item (name) VALUES (?)", [(secret,)])
        relay = self.keep(Relay(hub.serve()))
        self.assertEqual(a.sync(relay.url), (0, 1))
        self.assertGreater(len(relay.to_client), len(secret))
        for piece in [b"harbourmaster"] + [secret[at:at + 12] for at in range(0, 50_000, 1000)]:
            self.assertEqual(relay.to_client.find(piece), -1)
