"""Random text keys, which compress badly and arrive in no order."""

from collections.abc import Iterator

from ...data.datasets import ROWS, Dataset, text_keys, touch_sql
from ...report.figure import Figure, ratio
from ...rig.database import Database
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
