"""What changes when the command has a terminal: the progress bar, the prompt, and escaping."""

import errno
import fcntl
import os
import select
import struct
import termios

from support import Case, FERRY, ITEM
from support.process import PATIENCE_S, SANITIZER_REPORT

ERASE = "\r\x1b[K"


class Terminal(Case):
    def on_terminal(self, words, streams, columns=80, term="xterm", typed=b""):
        """Runs the command with `streams` on a terminal, and returns what that was sent."""
        screen, device = os.openpty()
        self.addCleanup(os.close, screen)
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        process = self.start(FERRY, *words, env={"TERM": term}, **dict.fromkeys(streams, device))
        os.close(device)
        os.write(screen, typed)
        shown = b""
        try:
            while select.select([screen], [], [], PATIENCE_S)[0] and (data := os.read(screen, 999)):
                shown += data
        except OSError as error:
            # This is how Linux says that the other end has closed.
            self.assertEqual(error.errno, errno.EIO)
        self.assertNotRegex(shown.decode(), SANITIZER_REPORT)
        process.expect(0)
        return shown.decode()

    def sync_words(self):
        hub = self.found()
        hub.write_each("INSERT INTO item (name) VALUES (?)", [(str(i),) for i in range(20_000)])
        return ["sync", self.join(hub, "a").db, hub.serve().url]

    def test_the_bar_is_drawn_and_then_makes_way_for_the_result(self):
        _, *frames, result = self.on_terminal(self.sync_words(), ["stdout", "stderr"]).split(ERASE)
        self.assertTrue(frames)
        for frame in frames:
            self.assertRegex(frame, r"\A\[#*\.*\] +\d+%  0 sent, \d+ received\Z")
            self.assertLess(len(frame), 80)
        self.assertEqual(result, "Sent 0 rows, received 20000.\r\n")

    def test_the_bar_fits_a_narrow_window(self):
        frames = self.on_terminal(self.sync_words(), ["stderr"], columns=16).split(ERASE)
        self.assertEqual(max(map(len, frames)), 15)

    def test_no_bar_on_a_dumb_terminal(self):
        self.assertEqual(self.on_terminal(self.sync_words(), ["stderr"], term="dumb"), "")

    def test_no_bar_in_a_file(self):
        self.assertEqual(self.ferry(*self.sync_words()).err, "")

    def test_a_token_is_asked_for_and_ends_at_enter(self):
        token = self.found().invite("a")
        shown = self.on_terminal(["init", "a.db", "--schema", self.schema_file(ITEM), "--join=-"],
                                 ["stdin", "stderr"], typed=token.encode() + b"\n")
        self.assertIn("paste the token", shown)
        self.assertEqual(self.node("a").json("status")["node"]["name"], "a")

    def test_generated_sql_is_exact_in_a_file_and_escaped_on_a_terminal(self):
        path = self.schema_file("CREATE TABLE t (k PRIMARY KEY, a DEFAULT '\x1b[2J'); REPLICATE t;")
        self.assertIn("'\x1b[2J'", self.ferry("codegen", path).out)
        shown = self.on_terminal(["codegen", path], ["stdout"])
        self.assertIn(r"'\x1b[2J'", shown)
        self.assertNotIn("\x1b", shown)
