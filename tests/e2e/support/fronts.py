"""What may stand between a node and its hub: nginx, with certificates, and HTTP proxies."""

import socket
from pathlib import Path

from .process import tool, wait_until

NGINX = """
daemon off; master_process off; pid {folder}/pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}; proxy_temp_path {folder}; fastcgi_temp_path {folder};
    uwsgi_temp_path {folder}; scgi_temp_path {folder};
    server {{
        listen {host}:{plain};
        listen {host}:{secure} ssl http2;
        ssl_certificate {certificate}.pem;
        ssl_certificate_key {certificate}.key;
        location /clinic/ferry {{
            proxy_pass http://127.0.0.1:{upstream};
            proxy_http_version 1.1;
            proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection upgrade;
        }}
        location /bare {{ proxy_pass http://127.0.0.1:{upstream}; }}
        location / {{ return 404; }}
    }}
}}
"""


def await_port(process, address, port, make_socket=socket.socket):
    def answers():
        assert process.running, process.err
        with make_socket() as probe:
            return probe.connect_ex((address, port)) == 0
    wait_until(answers, f"{process.words} listens")


class Authority:
    """A private CA, which has signed one certificate for these `names`."""

    def __init__(self, case, names="DNS:localhost,DNS:hub.test"):
        self.file, self.certificate = case.folder / "ca.pem", case.folder / "server"
        request = [tool("openssl"), "req", "-x509", "-nodes", "-days", "2", "-newkey", "ec",
                   "-pkeyopt", "ec_paramgen_curve:P-256"]
        case.start(*request, "-subj", "/CN=CA", "-keyout", "ca.key", "-out", self.file).expect(0)
        case.start(*request, "-subj", "/CN=hub", "-keyout", "server.key", "-out", "server.pem",
                   "-CA", self.file, "-CAkey", "ca.key", "-addext", f"subjectAltName={names}",
                   "-addext", "basicConstraints=CA:FALSE").expect(0)


class Nginx:
    """Passes /clinic/ferry on to a server: on `plain` as ws://, and on `port` as wss://."""

    def __init__(self, case, server, authority, host="127.0.0.1"):
        # Held, so that nobody else is given them; nginx can bind a port that is not listening.
        self.plain, self.port = (case.reserved_port() for _ in range(2))
        folder = Path(case.folder / "nginx")
        folder.mkdir()
        (folder / "conf").write_text(NGINX.format(
            folder=folder, host=host, plain=self.plain, secure=self.port,
            certificate=authority.certificate, upstream=server.port))
        self.process = case.start(tool("nginx"), "-e", "stderr", "-c", folder / "conf")
        await_port(self.process, host.strip("[]"), self.port,
                   lambda: socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET))


def tinyproxy(host, port, login):
    """Starts a proxy on a namespace's host, which wants USER and PASSWORD as `login`."""
    settings = host.case.folder / "tinyproxy.conf"
    settings.write_text(f"Port {port}\nListen {host.address}\nBasicAuth {' '.join(login)}\n")
    process = host.case.start(*host.enter, tool("tinyproxy"), "-d", "-c", settings)
    await_port(process, host.address, port, host.socket)
    return process
