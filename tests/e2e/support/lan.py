"""Machines and switches that exist only for one test, as network namespaces.

Each namespace is held by a process of the test's, and has no link to the real machine's network.
"""

import ctypes
import itertools
import os
import socket
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .process import FERRY, Server, tool

CLONE_NEWNET = 0x40000000

# tests/e2e/CMakeLists.txt looks for these words.
UNAVAILABLE = "network namespaces cannot be made here"


class Namespace:
    def __init__(self):
        self._holder = subprocess.Popen([tool("unshare"), "--net", "sh", "-c", "echo; exec cat"],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.STDOUT)
        self.pid = self._holder.pid
        self.enter = [tool("nsenter"), f"--net=/proc/{self.pid}/ns/net"]
        if (complaint := self._holder.stdout.readline()) != b"\n":
            self.close()
            raise unittest.SkipTest(f"{UNAVAILABLE}: {complaint.decode().strip()}")

    def close(self):
        self._holder.communicate()

    def batch(self, program, *commands):
        """Runs these commands of `ip` or `tc`."""
        done = subprocess.run([*self.enter, tool(program), "-batch", "-"], text=True,
                              input="".join(f"{line}\n" for line in commands), capture_output=True)
        if "Unknown device type" in done.stderr or "kind is unknown" in done.stderr:
            raise unittest.SkipTest(f"{UNAVAILABLE}: {done.stderr.strip()}")
        assert done.returncode == 0, f"{program} {commands}: {done.stderr}"

    def socket(self, *arguments):
        """A socket of this namespace, made by a thread that enters it and then ends."""
        def make():
            with open(f"/proc/{self.pid}/ns/net") as handle:
                if ctypes.CDLL(None, use_errno=True).setns(handle.fileno(), CLONE_NEWNET) != 0:
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
            return socket.socket(*arguments)
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(make).result()


class Lan(Namespace):
    """A switch, which can be split in two."""

    def __init__(self, case, subnet="10.7.0"):
        super().__init__()
        self.case, self.subnet = case, subnet
        self._numbers = itertools.count(1)
        case.keep(self)
        self.batch("ip", *(f"link add name side{side} up type bridge mcast_snooping 0"
                           for side in (0, 1)))

    def plug(self, host, device, ipv4=True):
        """Gives the host an interface. Returns the switch's port, and its IPv4 address."""
        number = next(self._numbers)
        port, address = f"port{number}", f"{self.subnet}.{number}"
        self.batch("ip", f"link add name {port} type veth peer name {device} netns {host.pid}",
                   f"link set {port} master side0 up")
        host.batch("ip", *[f"address add {address}/24 dev {device}"] * ipv4,
                   f"link set {device} up")
        return port, address

    def host(self, node, ipv4=True):
        return Host(self, node, ipv4)

    def split_off(self, *hosts):
        """Nothing tells them: their links stay up, and their packets vanish."""
        self.batch("ip", *(f"link set {host.port} master side1" for host in hosts))

    def rejoin(self, *hosts):
        self.batch("ip", *(f"link set {host.port} master side0" for host in hosts))

    def lose(self, share, *hosts):
        """Drops this share of the packets to and from the hosts. Not every kernel has netem."""
        # Classic BPF: load a random number, compare it, and pass (0) or drop (2) the packet.
        program = f"4,32 0 0 4294963256,37 0 1 {int(share * 2 ** 32)},6 0 0 0,6 0 0 2"
        for host in hosts:
            self.batch("tc", f"qdisc add dev {host.port} clsact",
                       *(f"filter add dev {host.port} {way} bpf da bytecode '{program}'"
                         for way in ("ingress", "egress")))

    def throttle(self, host, rate):
        """Slows both directions, with the deep queue of a mobile network."""
        for space, device in (self, host.port), (host, "eth0"):
            space.batch("tc", f"qdisc add dev {device} root tbf rate {rate} burst 1600 latency 5s")

    def listen_in(self):
        return self.case.keep(Bystander(self))


class Bystander:
    """Hears the multicast DNS on a LAN."""

    def __init__(self, lan):
        every_protocol = 3
        self._socket = lan.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(every_protocol))
        self._socket.bind(("side0", every_protocol))
        self._socket.setblocking(False)

    def close(self):
        self._socket.close()

    def take(self):
        """The packets since the last call, end to end."""
        heard = b""
        try:
            while True:
                packet = self._socket.recv(65536)
                heard += packet * (b"\x14\xe9\x14\xe9" in packet[:44])  # from and to port 5353
        except BlockingIOError:
            return heard


class Host(Namespace):
    """A machine with one node on it."""

    def __init__(self, lan, node, ipv4):
        super().__init__()
        self.case, self.node = lan.case, node
        self.case.keep(self)
        self.batch("ip", "link set lo up")
        self.port, self.address = lan.plug(self, "eth0", ipv4)

    def serve(self, *words, **options):
        server = self.case.keep(Server([*self.enter, FERRY, "serve", self.node.db, *words],
                                       self.case.folder, **{"env": self.node.env, **options}))
        if "--discover" in words or "--listen" in words:
            server.await_text("out", "listening on")
        return server

    def ferry(self, command, *words, status=0, **options):
        return self.case.start(*self.enter, FERRY, command, self.node.db, *words,
                               **options).expect(status)

    def readdress(self, address):
        self.batch("ip", f"address del {self.address}/24 dev eth0",
                   f"address add {address}/24 dev eth0")
        self.address = address

    def connections(self):
        """Its established TCP connections, as pairs of ends."""
        listing = subprocess.check_output([*self.enter, tool("ss"), "-Htn", "state", "established"])
        return {tuple(line.split()[-2:]) for line in listing.splitlines()}

    def limit_receive_buffers(self, size):
        """Linux otherwise lets each grow to megabytes."""
        subprocess.run([*self.enter, "tee", "/proc/sys/net/ipv4/tcp_rmem"], check=True,
                       input=f"4096 {size} {size}".encode(), stdout=subprocess.DEVNULL)

    def received_bytes(self):
        lines = Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()
        return sum(int(line.split(":")[1].split()[0]) for line in lines if "eth0:" in line)
