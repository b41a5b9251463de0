"""A second implementation of docs/security.md, on PyNaCl and dissononce."""

import base64
import hashlib
import os
import struct

from dissononce.cipher.chachapoly import ChaChaPolyCipher
from dissononce.dh.x25519.private import PrivateKey
from dissononce.dh.x25519.x25519 import X25519DH
from dissononce.hash.sha256 import SHA256Hash
from dissononce.processing.handshakepatterns.interactive.XX import XXHandshakePattern
from dissononce.processing.impl.cipherstate import CipherState
from dissononce.processing.impl.handshakestate import HandshakeState
from dissononce.processing.impl.symmetricstate import SymmetricState
from nacl.signing import SigningKey, VerifyKey

OFFER, ACCEPT = (label.ljust(16, b"\0") for label in (b"ferry offer 1", b"ferry accept 1"))
LAST, MORE, KEEPALIVE, WORKING, DISMISSAL = (bytes([kind]) for kind in range(5))
LIVE, NEARBY, SHORTCUT, ONCE = range(4)
GREETING = b"ferry greeting 1"
PIECE_BYTES = 65535 - 17


class Founder:
    """A network's first member, which is a hub."""

    def __init__(self):
        self.key = SigningKey.generate()
        self.root = bytes(self.key.verify_key)
        self.credential = b"\1"
        invitation, chain = self.offer(1, "python", 1)
        chain += self.root
        self.credential = chain + invitation.sign(ACCEPT + self.root + chain).signature

    def offer(self, member_id, name, role):
        invitation = SigningKey.generate()
        chain = self.credential + struct.pack(">qBB", member_id, role, len(name)) + name.encode()
        chain += struct.pack(">qB", 0, 0) + bytes(invitation.verify_key)  # no expiry, no fleet
        return invitation, chain + self.key.sign(OFFER + self.root + chain).signature

    def invite(self, member_id, name):
        invitation, chain = self.offer(member_id, name, 0)
        body = bytes(invitation) + chain
        body += hashlib.sha256(body).digest()[:8]
        return "ferry1_" + base64.urlsafe_b64encode(body).decode().rstrip("=")

    def badge(self, label, message):
        key = hashlib.blake2b(self.credential, digest_size=32).digest()
        return hashlib.blake2b(message, digest_size=16, key=key, person=label).digest()

    def check_invited(self, credential):
        """Returns the name and X25519 key of a member whom this founder invited."""
        assert credential.startswith(self.credential)
        link = credential[len(self.credential):]
        name, keys = link[10:10 + link[9]], link[19 + link[9]:]
        assert len(keys) == 2 * (32 + 64)
        self.key.verify_key.verify(OFFER + self.root + credential[:-160], keys[32:96])
        VerifyKey(keys[:32]).verify(ACCEPT + self.root + credential[:-64], keys[128:])
        return name.decode(), bytes(VerifyKey(keys[96:128]).to_curve25519_public_key())


class Curve(X25519DH):
    """Makes its ephemeral key ahead of the handshake, for the badge to cover."""

    def __init__(self):
        super().__init__()
        self.ephemeral = super().generate_keypair()

    def generate_keypair(self, privatekey=None):
        return super().generate_keypair(privatekey) if privatekey else self.ephemeral


class Channel:
    """The founder's end of a secure channel over a websocket."""

    def __init__(self, founder, socket, initiator, purpose=LIVE):
        self.founder, self.socket = founder, socket
        self.introduction = struct.pack(">B8sQ", purpose, os.urandom(8), 1)
        self.introduction += founder.credential
        self.sending = self.receiving = self.peer = None
        curve = Curve()
        self.ephemeral = curve.ephemeral.public.data
        secret = PrivateKey(bytes(founder.key.to_curve25519_private_key()))
        self.noise = HandshakeState(SymmetricState(CipherState(ChaChaPolyCipher()), SHA256Hash()),
                                    curve)
        self.noise.initialize(XXHandshakePattern(), initiator, b"ferry channel" + founder.root,
                              s=curve.generate_keypair(secret))

    async def write_handshake(self, payload):
        frame = bytearray()
        ciphers = self.noise.write_message(payload, frame)
        await self.socket.send(bytes(frame))
        return ciphers

    async def read_handshake(self):
        payload = bytearray()
        ciphers = self.noise.read_message(await self.socket.recv(), payload)
        return bytes(payload), ciphers

    def check_peer(self, introduction):
        self.peer, key = self.founder.check_invited(introduction[17:])
        assert key == self.noise.rs.data

    async def initiate(self, version=b"\1", more=b""):
        await self.write_handshake(version + self.founder.badge(GREETING, self.ephemeral) + more)
        assert (await self.read_handshake())[0] == b"\1"
        self.sending, self.receiving = await self.write_handshake(self.introduction)
        verdict = await self.read_frame()
        assert verdict[0] == 0, verdict
        self.check_peer(verdict[1:])

    async def respond(self, version=b"\1"):
        greeting = (await self.read_handshake())[0]
        assert greeting == b"\1" + self.founder.badge(GREETING, self.noise.re.data)
        await self.write_handshake(version)
        introduction, (self.receiving, self.sending) = await self.read_handshake()
        self.check_peer(introduction)
        await self.write_frame(b"\0" + self.introduction)

    async def write_frame(self, plain):
        await self.socket.send(self.sending.encrypt_with_ad(b"", plain))

    async def read_frame(self):
        return self.receiving.decrypt_with_ad(b"", await self.socket.recv())

    async def send(self, message):
        for at in range(0, len(message), PIECE_BYTES):
            more = at + PIECE_BYTES < len(message)
            await self.write_frame(message[at:at + PIECE_BYTES] + (MORE if more else LAST))

    async def receive(self):
        message = b""
        while True:
            frame = await self.read_frame()
            message += frame[:-1]
            if frame[-1:] == LAST:
                return message
