"""Random text keys, which compress badly and arrive in no order."""

from collections.abc import Iterator

from ...data.datasets import ROWS, Dataset, item_table, text_keys, touch_sql
from ...data.rows import items, random_keys
from ...report.figure import Amount, Figure, ratio
from ...rig.database import Database, plain
from ...rig.lab import Lab
from ...rig.node import Node
from .. import steps

LOST_EVERY = 1000


def repair_bytes(hub: Node, device: Node, dataset: Dataset) -> int:
    """The device goes back to before each side changed one row in a thousand."""
    steps.sync_bytes(device, hub, dataset)
    backup = Database(device.lab, "backup")
    device.overwrite(backup)
    hub.execute(touch_sql(LOST_EVERY, 1))
    device.execute(touch_sql(LOST_EVERY, 2))
    steps.sync_bytes(device, hub, dataset)

    expected = Database(hub.lab, "hub-before-restore")
    hub.overwrite(expected)
    backup.overwrite(device)
    repair = steps.sync_bytes(device, hub, dataset)
    device.require_rows(expected, dataset.tables)
    return repair


def tangled_memory(lab: Lab) -> Iterator[Figure]:
    """Each row refers to another at random, which mostly comes later, so that it must wait."""
    keys = list(random_keys(lab.count(2 * ROWS)))
    empty = Dataset(item_table(key_type="TEXT", parent="item"), "REPLICATE item;", {})
    source = plain(lab, empty.ddl)
    source.insert("item", ((row[0], keys[int(row[1]) - 1], *row[2:])
                           for row in reversed(list(items(keys, len(keys) // 2 + 1)))))
    for name, verb, side in ("sender", "sending", True), ("receiver", "receiving", False):
        yield Figure(f"keys_{name}_memory",
                     f"text keys: peak memory, {verb} {len(keys):,} rows that refer to each other",
                     Amount(steps.transfer(source, empty, side).server_peak_mib, "MiB"))


def run(lab: Lab) -> Iterator[Figure]:
    dataset = text_keys(lab.count(ROWS))
    yield steps.first_sync(lab, "keys_first_sync", "text keys: first sync", dataset, runs=3)

    hub, device = steps.loaded_pair(lab, dataset)
    first = steps.first_sync_footprint(hub, device, dataset)
    yield ratio("keys_first_sync_bytes", "text keys: first-sync bytes", [first.wire], "B", "zlib")
    yield ratio("keys_disk", "text keys: database size", [first.used], "B", "plain SQLite")
    yield ratio("keys_meeting_bytes", "text keys: first meeting of two peers",
                [(steps.meeting_bytes(hub, device, dataset), first.wire[0])], "B", "first sync",
                percent=True)
    yield ratio("keys_repair_bytes", "text keys: repair after a restore",
                [(repair_bytes(hub, device, dataset), first.wire[0])], "B", "first sync",
                percent=True)
    yield from tangled_memory(lab)
