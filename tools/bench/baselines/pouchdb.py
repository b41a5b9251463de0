"""PouchDB, replicating between two databases on disk within one Node.js process."""

import json
import os
import shutil
import statistics
from pathlib import Path

from ..data.rows import COLUMNS, Row
from ..rig.lab import Lab
from ..rig.process import Failure

VERSION = "9.0.0"
SCRIPT = Path(__file__).with_name("pouchdb.js")


def install(lab: Lab) -> Path:
    """Returns the package's folder. Fails if it cannot be had."""
    if not shutil.which("npm") or not shutil.which("node"):
        raise Failure("it needs node and npm")
    folder = lab.subfolder("npm")
    # Its LevelDB binding comes ready built, so no package has to run a script.
    lab.start("npm", "install", "--prefix", folder, "--cache", folder / "cache", "--no-save",
              "--no-audit", "--no-fund", "--no-update-notifier", "--ignore-scripts",
              "--loglevel=error", f"pouchdb-node@{VERSION}", environment=os.environ).finish()
    package = folder / "node_modules" / "pouchdb-node"
    lab.start("node", "--eval", "require(process.argv[1])", package).finish()
    return package


def first_sync_s(lab: Lab, package: Path, rows: list[Row]) -> float:
    documents = lab.folder / "documents.json"
    documents.write_text(json.dumps(
        [{"_id": f"{row[0]:0>10}", **dict(zip(COLUMNS[1:], row[1:]))} for row in rows]))
    return statistics.median(lab.repeat(
        lambda trial: float(trial.start("node", SCRIPT, package, documents).finish()), 3))
