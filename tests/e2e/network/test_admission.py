"""Revocation, expiry, second uses of a token, and fleets."""

from support import Case, FAILED, ITEM, wait_until
from support.clock import wrong_clock


class AdmissionCase(Case):
    def assert_shut_out(self, node, other, pattern):
        with other.serve() as server:
            self.assertRegex(node.ferry("sync", server.url, status=FAILED).err, pattern)

    def join_with(self, name, token, clock=None):
        node = self.node(name)
        node.env = wrong_clock(clock) if clock else {}
        node.init(ITEM, "--join", token)
        return node


class Revocation(AdmissionCase):
    def test_it_spreads_and_shows_in_status(self):
        hub, a, b = self.network(ITEM, "a", "b")
        self.assertIn("Revoked 'b'", hub.ferry("revoke", "b").out)
        hub.write("INSERT INTO item (id) VALUES (1)")
        a.sync(hub)
        for other in hub, a:
            self.assert_shut_out(b, other, "b has been revoked")
            self.assertEqual((other.peer(b)["revoked"], other.peer(b)["pending"]), (True, 0))
        self.assertEqual(b.count("item"), 0)
        self.assertRegex(a.ferry("status").out, r"\nb +peer +revoked")
        self.assertIn("revoked", b.peer(hub)["last_error"])

        b.write("INSERT INTO item (id) VALUES (2)")
        b.ferry("reidentify", "--join", hub.invite("b"))
        b.sync(a)
        self.assert_same([a, b], "item")

    def test_it_ends_live_connections_across_the_mesh(self):
        hub, a, b = self.network(ITEM, "a", "b")
        hub_url = hub.serve().url
        server = b.serve(hub_url, a.serve(hub_url).url)
        wait_until(lambda: hub.peer(b)["connected"] and a.peer(b)["connected"], "b is connected")
        hub.ferry("revoke", "b")
        for name in "hub", "a":
            server.await_text("err", f"{name} ended the exchange: .*revoked")
        hub.write("INSERT INTO item (id) VALUES (1)")
        a.await_rows("SELECT id FROM item", [(1,)])
        self.assertEqual(b.count("item"), 0)

    def test_what_cannot_be_revoked(self):
        hub, a = self.network(ITEM, "a")
        depot = self.join(hub, "depot", role="hub")
        self.assert_refused(["revoke", a.db, "hub"], "may not revoke", FAILED)
        self.assert_refused(["revoke", depot.db, "hub"], "founder cannot", FAILED)
        self.assert_refused(["revoke", depot.db, depot.id], "itself", FAILED)
        self.assert_refused(["revoke", hub.db, "nobody"], "no member.*nobody")


class Expiry(AdmissionCase):
    def test_an_expired_token_is_refused_and_a_new_one_keeps_the_rows(self):
        hub = self.found()
        token = hub.invite("late", "--expires", "12h")
        late = self.node("late")
        hub.env = late.env = wrong_clock("+1d")
        self.assertRegex(late.init(ITEM, "--join", token).err, "warning: .*expired")
        late.write("INSERT INTO item (id) VALUES (1)")
        self.assert_shut_out(late, hub, "expired.*ferry invite.*ferry reidentify DB --join")
        late.ferry("reidentify", "--join", hub.invite("late"))
        self.assertEqual(late.sync(hub), (1, 0))

    def test_the_default_is_thirty_days(self):
        hub = self.found()
        a, b = self.join(hub, "a"), self.join(hub, "b")
        c = self.join_with("c", hub.invite("c", "--expires", "never"))
        hub.env = wrong_clock("+29d")
        a.sync(hub)
        hub.env = wrong_clock("+31d")
        self.assert_shut_out(b, hub, "expired")
        self.settle(hub, a, c)

    def test_wrong_clocks_on_devices_do_not_stop_them_joining(self):
        hub = self.found()
        ahead = self.join_with("ahead", hub.invite("ahead"), "+365d")
        behind = self.join_with("behind", hub.invite("behind"), "@1970-01-02 00:00:00")
        ahead.sync(hub)
        behind.sync(ahead)

    def test_an_inviter_with_an_unset_clock_warns(self):
        hub = self.found()
        invite = hub.ferry("invite", "--name", "a", env=wrong_clock("@1970-01-02 00:00:00"))
        self.assertRegex(invite.err, "warning: .*never expire")
        self.join_with("a", invite.out).sync(hub)

    def test_a_bad_time_is_refused(self):
        hub = self.found()
        for time in "7", "d", "0h", "1.5h", "7days", "+1d", "99999d", "9" * 30 + "s":
            self.assert_refused(["invite", hub.db, "--name", "a", "--expires", time], "--expires")


class Identity(AdmissionCase):
    def test_a_token_serves_one_node(self):
        hub, a = self.network(ITEM, "a")
        token = hub.invite("van")
        self.join_with("first", token).sync(hub)
        a.sync(hub)
        second = self.join_with("second", token)
        for other in hub, a:
            self.assert_shut_out(second, other, "van has been used by another node")

    def test_editing_ferry_node_gains_no_role_and_no_name(self):
        hub, a, b = self.network(ITEM, "a", "b")
        a.write("UPDATE ferry_node SET name = 'boss', role = 'hub' WHERE name = 'a'")
        self.assert_refused(["invite", a.db, "--name", "c"], "is a peer", FAILED)
        self.assert_refused(["revoke", a.db, "b"], "is a peer", FAILED)
        for other in hub, b, self.join(hub, "new"):
            a.sync(other)
            self.assertEqual(other.query("SELECT name, role FROM ferry_node WHERE id = ?", a.id),
                             [("a", "peer")])

    def test_a_fleet_is_made_from_one_image(self):
        hub = self.found()
        token = hub.invite("kiosk", "--fleet")
        image = self.join_with("image", token)
        image.sync(hub)
        kiosks = [image.copy(f"copy{number}") for number in range(3)]
        for kiosk in kiosks:
            kiosk.env = {"FERRY_DEVICE_ID": kiosk.name}
            kiosk.ferry("reidentify", "--join", token)
            kiosk.name = kiosk.json("status")["node"]["name"]
            self.assertRegex(kiosk.name, r"\Akiosk-[0-9a-z]{12}\Z")
            kiosk.write("INSERT INTO item (name) VALUES ('sale')")
        one, two, late = kiosks
        self.settle(hub, one, two)
        self.assertEqual(one.count("item"), 2)

        hub.ferry("revoke", "kiosk")
        hub.ferry("revoke", two.name)
        one.sync(hub)
        for kiosk in two, late:
            self.assert_shut_out(kiosk, one, f"{kiosk.name} has been revoked")

    def test_a_fleet_token_gives_no_choice_of_role_or_name(self):
        hub = self.found()
        self.assert_refused(["invite", hub.db, "--name", "k", "--fleet", "--role", "hub"], "peers")
        token = hub.invite("kiosk", "--fleet")
        for flag, value in ("--name", "till"), ("--role", "peer"):
            self.assert_refused(["init", "k.db", "--schema", self.schema_file(ITEM),
                                 "--join", token, flag, value], flag)
            self.assert_refused(["reidentify", hub.db, "--join", token, flag, value], flag)
