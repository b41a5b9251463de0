"""Bytes on the wire and on disk."""

from collections.abc import Iterator

from ...baselines import session
from ...data.datasets import ROWS, one_table, touch_sql
from ...report.figure import Amount, Baseline, Figure, ratio
from ...rig.lab import Lab
from .. import steps

UPDATE_EVERY = 100


def run(lab: Lab) -> Iterator[Figure]:
    count = lab.count(ROWS)
    dataset = one_table(count)
    hub, device = steps.loaded_pair(lab, dataset)
    first = steps.first_sync_footprint(hub, device, dataset)
    reconnect = steps.sync_bytes(device, hub, dataset)
    meeting = steps.meeting_bytes(hub, device, dataset)

    # The hub has a new member to tell of, which is no part of the update.
    steps.sync_bytes(device, hub, dataset)
    script, updated = touch_sql(UPDATE_EVERY), count // UPDATE_EVERY
    hub.execute(script)
    update = steps.sync_bytes(device, hub, dataset)
    changeset = session.changeset_bytes(lab, dataset, script)

    yield ratio("first_sync_bytes", "first-sync bytes, against zlib of the rows as text",
                [first.wire], "B", "zlib")
    yield Figure("update_bytes", "bytes for each updated row", Amount(update / updated, "B"),
                 Baseline("session extension", Amount(changeset / updated, "B")))
    yield Figure("reconnect_bytes", "reconnecting with nothing to do", Amount(reconnect, "B"))
    yield ratio("meeting_bytes", "first meeting of two peers, against a first sync",
                [(meeting, first.wire[0])], "B", "first sync", percent=True)
    yield ratio("disk", "database size, against plain SQLite", [first.used], "B", "plain SQLite")
    yield ratio("file_size", "database size with its free pages", [first.file], "B", "plain SQLite")
