"""What more devices cost the hub in disk."""

from collections.abc import Iterator

from ...data.datasets import one_table
from ...report.figure import Figure, ratio
from ...rig.lab import Lab
from ...rig.node import found_hub

# With few rows, what each device costs is a larger share.
HUB_ROWS = 20_000
DEVICES = 41


def run(lab: Lab) -> Iterator[Figure]:
    dataset = one_table(lab.count(HUB_ROWS))
    hub = found_hub(lab, dataset.schema)
    hub.fill(dataset)
    sizes = []
    with hub.listening() as url:
        for number in range(lab.full_or(DEVICES, 3)):
            device = hub.enrol(f"device{number}")
            device.sync(url)
            device.require_rows(hub, dataset.tables)
            sizes.append(hub.used_bytes())
    yield ratio("hub_disk", f"hub size with {len(sizes)} devices, against 1",
                [(sizes[-1], sizes[0])], "B", "with 1 device")
