"""The network layer against independent implementations of Noise and of websockets."""

import asyncio
import contextlib
import os
import resource
import unittest

import websockets

from support.member import (DISMISSAL, KEEPALIVE, LAST, LIVE, NEARBY, ONCE, SHORTCUT, WORKING,
                            Channel, Founder)

OK, NETWORK, PROTOCOL = 0, 5, 6
HANDSHAKES = 256


def data(size):
    """A data message of the scripted exchange."""
    return b"d" + bytes(i % 251 for i in range(1, size))


def connect(url):
    return websockets.connect(url, subprotocols=["ferry"], ping_interval=None, open_timeout=None)


def connect_plainly(url):
    return asyncio.open_connection("127.0.0.1", int(url.rsplit(":", 1)[1]))


def url_of(server):
    return f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"


class Node:
    """The process of support/scripted_node.c."""

    async def start(self, *arguments, **options):
        self.process = await asyncio.create_subprocess_exec(
            os.environ["SCRIPTED_NODE"], *map(str, arguments), stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.PIPE, **options)

    async def line(self):
        return (await self.process.stdout.readline()).decode().strip()

    async def command(self, letter):
        self.process.stdin.write(letter)
        await self.line()

    async def finish(self):
        self.process.stdin.close()
        out, err = await self.process.communicate()
        assert (self.process.returncode, err) == (0, b""), err.decode()
        figures, self.error, self.log = out.decode().split("\n", 2)
        self.result, self.received, self.failures = map(int, figures.split())


class WireTest(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        asyncio.get_running_loop().set_debug(False)
        self.founder, self.node = Founder(), Node()
        self.token = self.founder.invite(2 ** 62, "c")

    @contextlib.asynccontextmanager
    async def serving(self, messages=0, size=1, **options):
        await self.node.start(self.token, messages, size, "serve", "127.0.0.1:0", **options)
        try:
            yield await self.node.line()
        finally:
            await self.node.finish()
        self.assertEqual(self.node.result, OK)

    async def sync(self, server, messages=0, size=1, path=""):
        async with await server as listening:
            await self.node.start(self.token, messages, size, "sync", url_of(listening) + path)
            await self.node.finish()

    async def sync_with_websockets(self, handle, *arguments):
        await self.sync(websockets.serve(handle, "127.0.0.1", 0, subprotocols=["ferry"]),
                        *arguments)

    async def join(self, url, purpose=ONCE, **options):
        channel = Channel(self.founder, await connect(url), True, purpose)
        self.addAsyncCleanup(channel.socket.close)
        await channel.initiate(**options)
        return channel

    async def exchange(self, channel, ours, theirs):
        for message in b"h", *ours, b"e":
            await channel.write_frame(KEEPALIVE)
            await channel.send(message)
        for message in b"h", *theirs, b"e", b"a":
            self.assertEqual(await channel.receive(), message)
        await channel.send(b"a")

    async def test_as_the_responder(self):
        async with self.serving(2, 200_000) as url:
            channel = await self.join(url + "/any/path")
            await self.exchange(channel, [data(1), data(65_518), data(99_000)], [data(200_000)] * 2)
            await channel.socket.close()
        self.assertEqual((channel.peer, channel.socket.close_code), ("c", 1000))
        self.assertEqual((self.node.received, self.node.failures), (3, 0))

    async def test_as_the_initiator(self):
        seen = []

        async def handle(socket):
            channel = Channel(self.founder, socket, False)
            await channel.respond()
            await self.exchange(channel, [data(150_000)], [data(65_519)])
            await socket.wait_closed()
            seen.append((channel.peer, socket.path, socket.close_code))

        await self.sync_with_websockets(handle, 1, 65_519, "/hub?site=1")
        self.assertEqual((self.node.result, self.node.received), (OK, 1), self.node.error)
        self.assertEqual(seen, [("c", "/hub?site=1", 1000)])

    async def test_a_later_initiator_is_offered_this_version(self):
        async with self.serving() as url:
            channel = await self.join(url, version=b"\x09", more=b"and more")
            self.assertEqual(await channel.receive(), b"h")

    async def test_a_responder_that_needs_a_later_version_is_named(self):
        async def handle(socket):
            with contextlib.suppress(websockets.ConnectionClosed):
                await Channel(self.founder, socket, False).respond(version=b"\7")

        await self.sync_with_websockets(handle)
        self.assertEqual(self.node.result, PROTOCOL)
        self.assertRegex(self.node.error, "version 7 .* version 1")

    async def test_what_came_just_before_a_cut_is_delivered(self):
        async def handle(socket):
            channel = Channel(self.founder, socket, False)
            await channel.respond()
            await channel.send(data(30_000))
            await channel.send(b"fout of paper")
            # A full close with bytes unread is a reset, which may destroy what was sent.
            socket.transport.write_eof()
            await socket.wait_closed()

        await self.sync_with_websockets(handle)
        self.assertEqual((self.node.result, self.node.received), (PROTOCOL, 1))
        self.assertIn("out of paper", self.node.error)

    async def test_a_node_that_is_deep_in_one_call_says_that_it_is_working(self):
        async with self.serving() as url:
            await self.node.command(b"h")
            channel = await self.join(url)
            self.assertEqual([await channel.receive(), await channel.receive()], [b"h", b"e"])
            await channel.send(data(10))
            self.assertEqual(await channel.read_frame(), WORKING)
            await self.node.command(b"r")
            await channel.send(b"e")
            self.assertEqual(await channel.receive(), b"a")
        self.assertEqual((self.node.received, self.node.failures), (1, 0))

    async def test_a_members_bad_frame_ends_only_its_connection(self):
        async with self.serving() as url:
            bystander = await self.join(url)
            for plain in b"", b"\0", b"x\2", b"x\4", b"\5", bytes(65_520):
                channel = await self.join(url)
                await channel.write_frame(plain)
                await channel.socket.wait_closed()
            await self.exchange(bystander, [data(10)], [])
        self.assertEqual((self.node.received, self.node.failures), (1, 6))

    async def test_discovered_guests_are_bounded_and_shortcuts_give_way(self):
        async def is_dismissed(channel):
            """Whether that comes before the answer to an exchange."""
            with contextlib.suppress(websockets.ConnectionClosed):
                for message in b"h", b"e":
                    await channel.send(message)
            while (frame := await channel.read_frame()) not in (DISMISSAL, b"a" + LAST):
                continue
            return frame == DISMISSAL

        async with self.serving() as url:
            guests = [await self.join(url, purpose) for purpose in [SHORTCUT] + [NEARBY] * 4]
            self.assertTrue(await is_dismissed(await self.join(url, SHORTCUT)))
            guests.append(await self.join(url, NEARBY))
            self.assertTrue(await is_dismissed(await self.join(url, NEARBY)))
            guests += [await self.join(url, purpose) for purpose in (LIVE, ONCE)]
            self.assertEqual([await is_dismissed(guest) for guest in guests], [True] + [False] * 7)

    async def test_strangers_get_no_answer(self):
        async with self.serving() as url:
            for message in "text", b"short", bytes(33), b"\1" * 5000, [b"\1" * 3000] * 2:
                async with connect(url) as socket:
                    with self.assertRaises(websockets.ConnectionClosed):
                        await socket.send(message)
                        await socket.recv()
            with self.assertRaises(websockets.InvalidHandshake):
                await websockets.connect(url, subprotocols=["ferry-epoll"])
            await self.exchange(await self.join(url), [], [])
        self.assertRegex(self.node.log, "^did not admit a connection from 127.0.0.1")

    async def test_plain_http_is_turned_away(self):
        upgrade = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk"
        async with self.serving() as url:
            answers = []
            for request in b"Accept: */*", upgrade:
                reader, writer = await connect_plainly(url)
                writer.write(b"GET / HTTP/1.1\r\nHost: x\r\n" + request + b"\r\n\r\n")
                answers.append((await reader.read())[9:12])
                writer.close()
        self.assertEqual(answers, [b"426", b""])

    async def test_a_server_that_is_not_ferry_is_named(self):
        async def echo(socket):
            with contextlib.suppress(websockets.ConnectionClosed):
                await socket.send(await socket.recv())
                await socket.recv()

        def answer(text):
            async def handle(reader, writer):
                await reader.readuntil(b"\r\n\r\n")
                writer.write(text)
                writer.close()
            return asyncio.start_server(handle, "127.0.0.1", 0)

        moved = b"HTTP/1.1 302 Found\r\nLocation: http://127.0.0.1:1/\r\nContent-Length: 0\r\n\r\n"
        for make_server, detail in [
            (lambda: websockets.serve(echo, "127.0.0.1", 0), "websockets"),
            (lambda: answer(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n"), "status 404"),
            (lambda: answer(moved), "status 302"),
            (lambda: answer(b"220 mail ready\r\n"), "check the port"),
            (lambda: answer(b""), "closed"),
        ]:
            await self.sync(make_server())
            self.assertEqual(self.node.result, NETWORK)
            self.assertIn("not a Ferry node", self.node.error)
            self.assertIn(detail, self.node.error)

    async def test_idle_strangers_give_way_to_a_member(self):
        async with self.serving() as url:
            idle = [await connect_plainly(url) for _ in range(HANDSHAKES)]
            await self.exchange(await self.join(url), [], [])
            self.assertEqual(await idle[0][0].read(), b"")
            for _, writer in idle:
                writer.close()
        self.assertIn("others were waiting", self.node.log)

    async def test_a_full_node_makes_newcomers_wait(self):
        def few_files():
            resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))

        async def visit(url):
            channel = await self.join(url)
            await self.exchange(channel, [data(10)], [])
            await channel.socket.close()

        async with self.serving(preexec_fn=few_files) as url:
            await asyncio.gather(*(visit(url) for _ in range(60)))
        self.assertEqual(self.node.received, 60)
        self.assertEqual(self.node.log.count("others must wait"), 1)

    async def test_a_peer_that_does_not_read_holds_up_nobody(self):
        async with self.serving(100, 200_000) as url:
            stalled = await self.join(url)
            stalled.socket.transport.pause_reading()
            await self.exchange(await self.join(url), [], [data(200_000)] * 100)
            stalled.socket.transport.resume_reading()
            await self.exchange(stalled, [], [data(200_000)] * 100)
        self.assertEqual(self.node.failures, 0)

    async def test_a_thousand_peers_at_once(self):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        async with self.serving(1, 1000) as url:
            channels = []
            for _ in range(10):
                channels += await asyncio.gather(*(self.join(url) for _ in range(100)))
            await asyncio.gather(*(self.exchange(channel, [data(10)], [data(1000)])
                                   for channel in channels))
        self.assertEqual(self.node.received, 1000)


if __name__ == "__main__":
    unittest.main()
