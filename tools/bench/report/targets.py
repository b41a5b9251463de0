"""What each main figure must reach, and what it aims for. Lower is better in all of them."""

from typing import NamedTuple


class Target(NamedTuple):
    """In the unit of its figure."""

    limit: float
    aim: float


TARGETS = {
    "first_sync": Target(2.0, 1.0),
    "bulk_inserts": Target(2.3, 1.5),
    "single_inserts": Target(2.3, 1.5),
    "first_sync_bytes": Target(1.2, 0.9),
    "update_bytes": Target(30, 16),
    "reconnect_bytes": Target(4000, 1500),
    "meeting_bytes": Target(1, 0.05),
    "disk": Target(1.4, 1.15),
    "hub_disk": Target(1.1, 1.01),
    "growth": Target(12, 10),
    "sender_memory": Target(16, 8),
    "receiver_memory": Target(16, 8),
    "live_delay": Target(0.020, 0.005),
}
