"""tools/bench/run, at a scale so small that its figures mean nothing."""

import json
import os
import signal
import xml.etree.ElementTree as ElementTree
from pathlib import Path

from support import BAD_INPUT, Case, FAILED, FERRY, ROOT, wait_until

SVG = "{http://www.w3.org/2000/svg}"

# The other tests look for the command's leaks. Here that would be paid for by hundreds of exits.
ASAN_OPTIONS = os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"

MAIN = """first_sync bulk_inserts single_inserts first_sync_bytes update_bytes reconnect_bytes
          meeting_bytes disk hub_disk growth sender_memory receiver_memory live_delay""".split()

# The scenarios of each run, and the figures that it must give. The runs go side by side.
RUNS = {
    "sync inserts size devices growth live": [*MAIN, "file_size"],
    "keys rules": """
        keys_first_sync keys_first_sync_bytes keys_disk keys_meeting_bytes keys_repair_bytes
        keys_sender_memory keys_receiver_memory
        to_first_sync to_bulk_inserts to_single_inserts
        write_first_sync write_bulk_inserts write_single_inserts""".split(),
    "tables": """
        tables_first_sync tables_reconnect_bytes tables_reconnect_time tables_live_delay""".split(),
    "link": "link_first_sync link_excess link_reconnect".split(),
    "idle fleet": """
        idle_hub_cpu idle_hub_writes idle_hub_wakeups
        idle_device_cpu idle_device_writes idle_device_wakeups
        fleet_first_loads fleet_connection_memory fleet_delay_median fleet_delay_p99 fleet_wal
        fleet_lock_wait fleet_stalled_delay_median fleet_stalled_delay_p99 fleet_stalled_wal
        fleet_outward fleet_inward fleet_reconnect""".split(),
}


class Bench(Case):
    def setUp(self):
        super().setUp()
        self.scratch = self.folder / "scratch"
        self.scratch.mkdir()

    def bench(self, *words):
        return self.start(ROOT / "tools/bench/run", "--ferry", FERRY, "--scale", "0.001", *words,
                          env={"TMPDIR": str(self.scratch), "ASAN_OPTIONS": ASAN_OPTIONS})

    def servers(self):
        """The ids of the processes that serve a database of this test's."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if b"\0serve\0" + bytes(self.scratch) in (process / "cmdline").read_bytes():
                    found.append(process.name)
            except OSError:
                continue
        return found

    def assert_nothing_left(self):
        self.assertEqual((list(self.scratch.iterdir()), self.servers()), ([], []))

    def test_every_figure_is_reported_and_the_main_ones_are_drawn(self):
        runs = [self.bench(*scenarios.split(), "--json", f"{number}.json",
                           *(["--chart", "chart.svg"] if number == 0 else []))
                for number, scenarios in enumerate(RUNS)]
        titles = {}
        for number, (run, names) in enumerate(zip(runs, RUNS.values())):
            table = run.expect(0).out
            figures = json.loads((self.folder / f"{number}.json").read_text())["figures"]
            self.assertCountEqual([figure["name"] for figure in figures], names)
            for figure in figures:
                titles[figure["name"]] = figure["title"]
                self.assertIsNotNone(figure["amount"], figure)
                self.assertEqual(figure["limit"] is not None, figure["name"] in MAIN)
                self.assertIn(f"| {figure['title']} | ", table)
        self.assert_nothing_left()

        chart = ElementTree.parse(self.folder / "chart.svg").getroot()
        self.assertEqual(chart.tag, f"{SVG}svg")
        self.assertEqual({row.get("id"): row.findtext(f"{SVG}text")
                          for row in chart.iter(f"{SVG}g")},
                         {name: titles[name] for name in MAIN})

    def test_a_row_that_differs_fails_its_scenario(self):
        faulty = self.folder / "faulty"
        faulty.write_text(f"""#!/bin/sh
            [ "$1" = sync ] || exec "{FERRY}" "$@"
            "{FERRY}" "$@" && sqlite3 "$2" "UPDATE item SET note = '' WHERE id = 7"
            """)
        faulty.chmod(0o700)
        run = self.bench("sync", "--ferry", faulty).expect(FAILED)
        self.assertRegex(run.out, r"\| sync \| device should have 100 rows .* 99 match")
        self.assert_nothing_left()

    def test_an_interruption_leaves_nothing_behind(self):
        run = self.bench("idle", "--scale", "0.5")
        wait_until(lambda: len(self.servers()) == 2, "both nodes serve")
        run.stop(signal.SIGTERM, 130)
        self.assert_nothing_left()

    def test_bad_arguments_are_explained(self):
        mistakes = {"sink": "no scenario 'sink'", "--scale nan": "not a number from",
                    "--ferry absent": "not a program", "--json absent/file": "cannot write",
                    "idle --chart chart.svg": "draws the main figures"}
        for words, complaint in mistakes.items():
            self.assertIn(complaint, self.bench(*words.split()).expect(BAD_INPUT).err)
