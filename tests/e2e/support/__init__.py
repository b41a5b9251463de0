"""The fixture for the end-to-end tests, which use the built command and plain SQLite only.

To run one file, from tests/e2e:  python3 -m unittest network/test_live.py
FERRY names the command, where that is not build/ferry.
"""

from .case import ITEM, Case
from .process import BAD_INPUT, FAILED, FERRY, HELD, ROOT, wait_until

__all__ = ["BAD_INPUT", "Case", "FAILED", "FERRY", "HELD", "ITEM", "ROOT", "wait_until"]
