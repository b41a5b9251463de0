"""Hubs and peers in network namespaces, with partitions, loss, sleep and changes of address."""

import time

from support import Case, FAILED, wait_until
from support.fronts import tinyproxy
from support.lan import Lan
from support.overlap import load_tests  # noqa: F401

HUB = "ws://10.7.0.1:7400"
AS_HUB = "--listen", "0.0.0.0:7400"


class Mesh(Case):
    def hosts(self, *names):
        self.lan = Lan(self)
        hub = self.found()
        return [self.lan.host(node) for node in (hub, *(self.join(hub, name) for name in names))]

    def write_everywhere(self, hosts, count):
        """Each adds a row, and then all must have `count`."""
        for host in hosts:
            host.node.fill(1)
        for host in hosts:
            host.node.await_count(count)

    def test_a_partition_heals_though_its_sides_never_heard_each_other(self):
        hosts = self.hosts("a", "b", "c")
        self.lan.split_off(*hosts[2:])
        for host in hosts:
            host.serve("--discover")
        self.write_everywhere(hosts[:2], 2)
        self.write_everywhere(hosts[2:], 2)
        self.lan.rejoin(*hosts[2:])
        self.write_everywhere(hosts, 8)

    def test_both_sides_of_a_partition_go_on_and_then_agree(self):
        hosts = hub, a, b, c = self.hosts("a", "b", "c")
        for host in hosts:
            host.serve("--discover")
        self.write_everywhere(hosts, 4)
        wait_until(lambda: [len(host.connections()) for host in (a, b)] == [3, 3],
                   "all are connected", pause_s=1)
        self.lan.split_off(b, c)
        self.write_everywhere([hub, a], 6)
        self.write_everywhere([b, c], 6)
        a.node.write("UPDATE item SET name = 'from a'")
        b.node.write("UPDATE item SET qty = 9")
        b.node.await_error(a.node, "nothing has arrived")
        self.lan.rejoin(b, c)
        for host in hosts:
            host.node.await_rows("SELECT count(*), sum(name = 'from a' AND qty = 9) FROM item",
                                 [(8, 4)])

    def test_a_lossy_lan_converges(self):
        hosts = self.hosts("a", "b")
        self.lan.lose(0.05, *hosts)
        for seed, host in enumerate(hosts):
            host.node.add_noise(seed, 200)
            host.serve("--discover")
        self.write_everywhere(hosts, 603)
        self.assert_same([host.node for host in hosts], "item")

    def test_laptops_use_whichever_of_hub_and_peer_is_there(self):
        hub, a, b = self.hosts("a", "b")
        with hub.serve(*AS_HUB):
            a.ferry("sync", HUB)
        for host in a, b:
            host.serve("--discover", "--peer", HUB)
        for visit in range(2):
            a.node.await_error(hub.node, "refused")
            self.write_everywhere([a, b], 3 * visit + 2)
            server = hub.serve(*AS_HUB)
            hub.node.fill(1)
            for host in hub, a, b:
                host.node.await_count(3 * visit + 3)
            a.node.await_connection(hub.node)
            server.kill()

    def test_what_came_from_a_peer_is_not_sent_by_the_hub(self):
        hub, a, b = self.hosts("a", "b")
        hub.node.add_noise(1, 2000, 500)
        a.node.sync(hub.node)
        a.serve("--discover")
        b.serve("--discover", "--peer", HUB)
        b.node.await_count(2000)
        loaded = b.received_bytes(), hub.received_bytes()
        hub.serve(*AS_HUB)
        hub.node.fill(1)
        b.node.await_count(2001)
        wait_until(lambda: b.node.peer(hub.node)["pending"] == 0, "b owes the hub nothing")
        self.assertGreater(loaded[0], 1_000_000)
        self.assertLess(b.received_bytes() + hub.received_bytes() - sum(loaded), 100_000)

    def test_rows_that_two_paths_offer_at_once_come_by_one(self):
        hub, a, b = self.hosts("a", "b")
        rows, size = 4000, 1000
        hub.serve(*AS_HUB)
        a.serve("--listen", "0.0.0.0:7400", "--peer", HUB)
        self.lan.throttle(b, "16mbit")
        b.limit_receive_buffers(128 * 1024)
        for visit in 1, 2:  # a first load, and then catching up
            hub.node.add_noise(visit, rows, size)
            a.node.await_count(visit * rows)
            before = b.received_bytes()
            with b.serve("--peer", HUB, "--peer", f"ws://{a.address}:7400"):
                b.node.await_count(visit * rows)
                wait_until(lambda: not any(host.node.peer(b.node)["pending"] for host in (hub, a)),
                           "neither owes b anything")
            self.assertLess(b.received_bytes() - before, 1.6 * rows * size)

    def test_a_slow_hub_stops_sending_what_a_fast_peer_has_brought(self):
        hub, a, b = self.hosts("a", "b")
        hub.node.add_noise(1, 4000, 1000)
        a.node.sync(hub.node)
        self.lan.throttle(hub, "800kbit")
        hub.serve(*AS_HUB)
        server = b.serve("--discover", "--peer", HUB)
        wait_until(lambda: b.node.query("SELECT 1 FROM item LIMIT 1"), "the slow load has begun")
        a.serve("--discover")
        b.node.await_count(4000)
        server.await_text("err", "no longer needs")
        hub.node.fill(1)
        b.node.await_count(4001)

    def test_a_new_address_ends_the_old_link_and_is_used(self):
        hub, a = self.hosts("a")
        centre = hub.serve(*AS_HUB)
        server = a.serve("--peer", HUB)
        self.write_everywhere([hub, a], 2)
        a.readdress("10.7.0.200")
        self.write_everywhere([hub, a], 4)
        self.assertIn("address has changed", server.err)
        self.assertIn("no longer needs", centre.await_text("err", "closed a connection.*").group())
        a.batch("ip", "address flush dev eth0")
        a.node.await_error(hub.node, "this machine has no network")

    def test_a_laptop_wakes_somewhere_else(self):
        hub, a = self.hosts("a")
        hub.serve("--discover")
        server = a.serve("--discover")
        self.write_everywhere([hub, a], 2)
        with server.asleep():
            self.lan.split_off(a)
            hub.node.await_error(a.node, "nothing has arrived")
            a.readdress("10.7.0.200")
            self.lan.rejoin(a)
        self.write_everywhere([hub, a], 4)

    def test_a_2g_link_with_full_queues_keeps_its_connection(self):
        hub, a = self.hosts("a")
        for seed, host in enumerate([hub, a]):
            host.node.add_noise(seed, 350)
        self.lan.throttle(a, "20kbit")
        servers = hub.serve(*AS_HUB), a.serve("--peer", HUB)
        started = time.monotonic()
        for host in hub, a:
            host.node.await_count(700)
        self.assertGreater(time.monotonic() - started, 25, "too fast to show anything")
        self.assertEqual([server.err.count("connected") for server in servers], [1, 1])

    def test_a_real_proxy_with_a_password(self):
        hub, a, gateway = self.hosts("a", "gateway")
        hub.node.fill(1)
        hub.serve(*AS_HUB)
        tinyproxy(gateway, 8888, ["nurse", "secret"])
        a.batch("ip", f"route add prohibit {hub.address}/32")
        proxy = f"http://nurse:secret@{gateway.address}:8888"
        for env, words in [({"http_proxy": proxy.replace("secret", "wrong")}, "password"),
                           ({"http_proxy": proxy, "no_proxy": "10.7.0.0/24"}, "routes forbid")]:
            self.assertIn(words, a.ferry("sync", HUB, status=FAILED, env=env).err)
        self.assertIn("received 1", a.ferry("sync", HUB, env={"http_proxy": proxy}).out)
