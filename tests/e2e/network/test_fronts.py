"""wss://, a hub behind nginx, and HTTP proxies."""

import base64
import socket

from support import BAD_INPUT, Case, FAILED, FERRY, ITEM
from support.clock import wrong_clock
from support.fronts import Authority, Nginx
from support.path import Path

TUNNEL = b"HTTP/1.1 200 Connection established\r\nVia: a proxy\r\n\r\n"


class Fronts(Case):
    def setUp(self):
        super().setUp()
        self.hub, self.a = self.network(ITEM, "a")
        self.server = self.hub.serve()

    def nginx(self, host="127.0.0.1", **names):
        self.ca = Authority(self, **names)
        return Nginx(self, self.server, self.ca, host)

    def assert_syncs(self, url, *words, **options):
        self.hub.fill(1)
        self.assertEqual(self.a.json("sync", url, *words, **options)["received"], 1)

    def assert_fails(self, pattern, url, *words, status=FAILED, **options):
        return self.assert_refused(["sync", self.a.db, url, *words], pattern, status, **options)

    def test_nginx_under_a_path(self):
        nginx = self.nginx()
        url = f"wss://localhost:{nginx.port}/clinic/ferry"
        self.assert_syncs(f"ws://localhost:{nginx.plain}/clinic/ferry")
        self.assert_syncs(url, env={"SSL_CERT_FILE": str(self.ca.file)})
        self.assert_fails("status 404", f"ws://localhost:{nginx.plain}/elsewhere")
        self.assert_fails("pass on the Upgrade", f"ws://localhost:{nginx.plain}/bare")

        self.hub.add_noise(1, 1000, 3000)
        self.a.add_noise(2, 1000, 3000)
        live = self.start(FERRY, "serve", self.a.db, "--peer", url, "--ca-file", self.ca.file)
        for node in self.hub, self.a:
            node.await_count(2002)
        self.server.stop()
        self.a.await_error(self.hub, "cannot reach the node behind it")
        live.stop()

    def test_certificates_are_checked(self):
        nginx = self.nginx()
        url = f"wss://localhost:{nginx.port}/clinic/ferry"
        trusting = {"SSL_CERT_FILE": str(self.ca.file)}
        self.assert_fails("no authority that this machine trusts.*--ca-file", url)
        self.assert_fails("not for the host name '127.0.0.1'",
                          url.replace("localhost", "127.0.0.1"), env=trusting)
        self.assert_fails("expired, or this machine's clock", url,
                          env={**trusting, **wrong_clock("+365d")})
        self.assert_fails("TLS handshake failed", self.server.url.replace("ws:", "wss:"),
                          env=trusting)
        for file, pattern in ("missing.pem", "cannot read the CA file"), (self.a.db, "PEM"):
            self.assert_fails(pattern, url, "--ca-file", file, status=BAD_INPUT,
                              env={"SSL_CERT_FILE": "none"})
        self.assertNotIn("connected", self.server.err)

    def test_a_certificate_for_an_ipv6_address(self):
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            self.skipTest("this machine has no ::1")
        nginx = self.nginx("[::1]", names="IP:::1")
        self.assert_syncs(f"wss://[::1]:{nginx.port}/clinic/ferry",
                          env={"SSL_CERT_FILE": str(self.ca.file)})

    def test_a_proxy_gets_the_name_and_the_login(self):
        proxy = self.keep(Path(self.server.port, answer=TUNNEL))
        self.assert_syncs("ws://hub.test:7400/x",
                          env={"http_proxy": f"http://nurse:p%40ss:w@localhost:{proxy.port}/"})
        login = base64.b64encode(b"nurse:p@ss:w").decode()
        self.assertEqual(proxy.requests, ["CONNECT hub.test:7400 HTTP/1.1\r\nHost: hub.test:7400"
                                          f"\r\nProxy-Authorization: Basic {login}\r\n\r\n"])

    def test_tls_through_a_proxy_checks_the_hubs_name(self):
        proxy = self.keep(Path(self.nginx().port, answer=TUNNEL))
        env = {"https_proxy": f"127.0.0.1:{proxy.port}", "SSL_CERT_FILE": str(self.ca.file)}
        self.assert_syncs("wss://hub.test/clinic/ferry", env=env)
        self.assertRegex(proxy.requests[0], r"\ACONNECT hub\.test:443 ")
        self.assert_fails("not for the host name 'other.test'", "wss://other.test/", env=env)

    def test_a_proxy_that_fails_is_named_without_its_password(self):
        closed = self.idle_port().getsockname()[1]
        for answer, pattern in [(b"HTTP/1.0 407 No\r\n\r\n", "user and a password"),
                                (b"HTTP/1.1 403 No\r\n\r\n", "refused the tunnel .*403"),
                                (b"HTTP/1.1 503 No\n\n", "cannot reach the host"),
                                (b"HTTP/1.1 200 OK\r\n", "cut short"),
                                (b"220 mail\r\n", "not an HTTP proxy"),
                                (None, "proxy refused the connection")]:
            port = self.keep(Path(closed, answer=answer)).port if answer else closed
            failed = self.assert_fails(f"through the proxy 127.0.0.1:{port}: .*{pattern}",
                                       "ws://hub.test",
                                       env={"http_proxy": f"me:secret@127.0.0.1:{port}"})
            self.assertNotIn("secret", failed.err)
