"""Wrong clocks, through libfaketime."""

import os
import subprocess


def wrong_clock(setting):
    """The environment for a clock such as "+365d" or "@1970-01-02 00:00:00"."""
    # The faketime command itself would stand between a test and its child, and take its signals.
    library = subprocess.check_output(["faketime", "-m", "-f", "+0", "printenv", "LD_PRELOAD"],
                                      text=True).strip()
    # ASan wants to be loaded first. Its allocator also reads the clock, to time the release of
    # memory, and deadlocks when that makes libfaketime start up and allocate.
    asan = "verify_asan_link_order=0:allocator_release_to_os_interval_ms=-1"
    return {"LD_PRELOAD": library, "FAKETIME": setting, "DONT_FAKE_MONOTONIC": "1", "TZ": "UTC",
            "ASAN_OPTIONS": f"{os.environ.get('ASAN_OPTIONS', '')}:{asan}"}
