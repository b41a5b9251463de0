"""Measurements that several scenarios take, each on its own dataset."""

import sqlite3
import statistics
import time
import zlib
from typing import NamedTuple

from ..baselines import session
from ..data.datasets import Dataset
from ..data.rows import Row, as_text, items, serial_keys
from ..report.figure import Amount, Baseline, Figure, ratio
from ..rig import usage
from ..rig.database import Database, insert_sql, plain
from ..rig.lab import Lab
from ..rig.node import Node, found_hub
from ..rig.process import wait_until
from ..rig.relay import Relay

SINGLE_INSERTS = 5000
LIVE_COMMITS = 100
LIVE_PAUSE_S = 0.025
LIVE_POLL_S = 0.0002


def loaded_pair(lab: Lab, dataset: Dataset) -> tuple[Node, Node]:
    """A hub with rows that Ferry has not read yet, and a device that has never synced."""
    hub = found_hub(lab, dataset.schema)
    device = hub.enrol()
    hub.fill(dataset)
    return hub, device


def first_sync_s(lab: Lab, dataset: Dataset) -> float:
    """From starting the hub's server to the exit of the device's sync."""
    hub, device = loaded_pair(lab, dataset)
    began = time.monotonic()
    with hub.listening() as url:
        device.sync(url)
        took_s = time.monotonic() - began
    device.require_rows(hub, dataset.tables)
    return took_s


def first_sync(lab: Lab, name: str, title: str, dataset: Dataset, runs: int) -> Figure:
    pairs = lab.repeat(
        lambda trial: (first_sync_s(trial, dataset), session.first_sync_s(trial, dataset)), runs)
    return ratio(name, title, pairs, "s", "session extension")


class Transfer(NamedTuple):
    took_s: float
    server_peak_mib: float


def transfer(source: Database, empty: Dataset, sender_serves: bool) -> Transfer:
    """The source's items, under the schema of `empty`. The server is asked for its peak."""
    with Lab(source.lab.settings) as lab:
        sender = found_hub(lab, empty.schema)
        receiver = sender.enrol()
        sender.copy_rows(source, "item")
        listener, dialler = (sender, receiver) if sender_serves else (receiver, sender)

        began = time.monotonic()
        server, url = listener.listen()
        dialler.sync(url)
        result = Transfer(time.monotonic() - began, usage.peak_resident_bytes(server.pid) / 2**20)
        server.stop()
        receiver.require_rows(source, ["item"])
        return result


def sync_bytes(client: Node, server: Node, dataset: Dataset) -> int:
    """In both directions, handshakes included."""
    with server.listening() as url, Relay(url) as relay:
        client.sync(relay.url)
    client.require_rows(server, dataset.tables)
    return relay.total_bytes


class Footprint(NamedTuple):
    """Ferry's bytes and the baseline's. The sizes on disk are those of the larger node."""

    wire: tuple[int, int]
    used: tuple[int, int]
    file: tuple[int, int]


def first_sync_footprint(hub: Node, device: Node, dataset: Dataset) -> Footprint:
    bare = plain(hub.lab, dataset.ddl)
    bare.fill(dataset)
    text = b"".join(as_text(rows) for rows in dataset.tables.values())
    return Footprint((sync_bytes(device, hub, dataset), len(zlib.compress(text))),
                     (max(hub.used_bytes(), device.used_bytes()), bare.used_bytes()),
                     (max(hub.file_bytes(), device.file_bytes()), bare.file_bytes()))


def meeting_bytes(hub: Node, device: Node, dataset: Dataset) -> int:
    """Between `device` and another that has the same rows from the hub."""
    stranger = hub.enrol("stranger")
    sync_bytes(stranger, hub, dataset)
    return sync_bytes(device, stranger, dataset)


class InsertTimes(NamedTuple):
    bulk_s: float
    single_s: float


def insert_times(database: Database, dataset: Dataset) -> InsertTimes:
    """The dataset's items in one transaction, and then more with a transaction each."""
    rows, statement = dataset.tables["item"], insert_sql("item")
    stores = dataset.tables.get("store", [])
    if stores:
        database.insert("store", stores)
    keys = serial_keys(database.lab.count(SINGLE_INSERTS), len(rows))
    singles = list(items(keys, len(stores) or 1000, "singles"))
    with database.connect() as connection:
        began = time.monotonic()
        connection.execute("BEGIN")
        connection.executemany(statement, rows)
        connection.execute("COMMIT")
        between = time.monotonic()
        connection.executemany(statement, singles)
        return InsertTimes(between - began, time.monotonic() - between)


def inserts(lab: Lab, dataset: Dataset, runs: int, prefix: str = "",
            heading: str = "") -> list[Figure]:
    checked = False

    def trial(lab: Lab) -> tuple[InsertTimes, InsertTimes]:
        nonlocal checked
        hub, bare = found_hub(lab, dataset.schema), plain(lab, dataset.ddl)
        device = hub.enrol()
        times = insert_times(hub, dataset), insert_times(bare, dataset)
        # Once is enough to show that the inserts were captured.
        if not checked:
            with hub.listening() as url:
                device.sync(url)
            device.require_rows(bare, dataset.tables)
            checked = True
        return times

    results = lab.repeat(trial, runs)
    return [ratio(f"{prefix}bulk_inserts", f"{heading}bulk inserts, against plain SQLite",
                  [(ours.bulk_s, bare.bulk_s) for ours, bare in results], "s", "plain SQLite"),
            ratio(f"{prefix}single_inserts", f"{heading}single inserts, against plain SQLite",
                  [(ours.single_s, bare.single_s) for ours, bare in results], "s", "plain SQLite")]


def visible_after_s(writer: sqlite3.Connection, reader: sqlite3.Connection, table: str,
                    row: Row) -> float:
    query = f"SELECT count(*) FROM {table} WHERE id = ?"
    writer.execute(insert_sql(table), row)
    committed = time.monotonic()
    wait_until(lambda: bool(reader.execute(query, row[:1]).fetchone()[0]),
               "a row to reach a live peer", pause_s=LIVE_POLL_S)
    return time.monotonic() - committed


def durable_commit_s(lab: Lab, dataset: Dataset, table: str, rows: list[Row]) -> float:
    times = []
    with plain(lab, dataset.ddl).connect() as connection:
        connection.execute("PRAGMA synchronous = FULL")
        for row in rows:
            began = time.monotonic()
            connection.execute(insert_sql(table), row)
            times.append(time.monotonic() - began)
    return statistics.median(times)


def live_delay(name: str, title: str, hub: Node, device: Node, dataset: Dataset) -> Figure:
    """The device inserts into the dataset's last table. The two must have synced before."""
    table = list(dataset.tables)[-1]
    keys = serial_keys(hub.lab.full_or(LIVE_COMMITS, 5) + 1, len(dataset.tables[table]))
    rows, delays = list(items(keys, stores=1)), []
    with hub.listening() as url, device.connect() as writer, hub.connect() as reader:
        follower = device.follow(url)
        for row in rows:
            delays.append(visible_after_s(writer, reader, table, row))
            time.sleep(LIVE_PAUSE_S)
        follower.stop()
    hub.require_rows(device, dataset.tables)
    commit = Amount(durable_commit_s(hub.lab, dataset, table, rows), "s")
    # The first row also waited for the connection.
    return Figure(name, title, Amount(statistics.median(delays[1:]), "s"),
                  Baseline("a durable commit in plain SQLite", commit))
