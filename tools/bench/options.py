"""The command line."""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path

from .rig.lab import Settings
from .scenarios import SCENARIOS

SMALLEST_SCALE, LARGEST_SCALE = 0.001, 10

ENDING = """
The table goes to standard output, and progress to standard error. The databases go under TMPDIR.
The exit status is 1 if a scenario fails or, at scale 1, if a figure misses its limit or runs out
of time. It is 2 for wrong usage."""


@dataclass(frozen=True)
class Options:
    scenarios: list[str]
    settings: Settings
    json: Path | None
    chart: Path | None


def scale(text: str) -> float:
    try:
        if SMALLEST_SCALE <= float(text) <= LARGEST_SCALE:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a number from {SMALLEST_SCALE} to {LARGEST_SCALE}")


def is_program(path: Path) -> bool:
    return path.is_file() and os.access(path, os.X_OK)


def program(text: str) -> Path:
    if not is_program(Path(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a program")
    return Path(text).resolve()


def output(text: str) -> Path:
    path = Path(text)
    usable = os.access(path if path.exists() else path.parent, os.W_OK)
    if path.is_dir() or not path.parent.is_dir() or not usable:
        raise argparse.ArgumentTypeError(f"cannot write a file at {text!r}")
    return path


def make_parser() -> argparse.ArgumentParser:
    listing = "".join(f"  {name:<10}{entry.summary}\n" for name, entry in SCENARIOS.items())
    parser = argparse.ArgumentParser(
        prog="tools/bench/run", allow_abbrev=False,
        description="Measures Ferry, each figure beside a baseline from the same run.",
        epilog=f"scenarios:\n{listing}{ENDING}",
        formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("scenarios", nargs="*", metavar="SCENARIO", help="what to measure; the default is all")
    add("--scale", type=scale, default=1.0, metavar="F",
        help="multiply rows, the fleet and durations by F; below 0.1, also cut runs and tables")
    add("--ferry", type=program, metavar="PATH",
        help="measure this program, and build nothing; fleet needs ferry_fleet beside it")
    add("--json", type=output, metavar="FILE", help="also write the figures as JSON")
    add("--chart", type=output, metavar="FILE", help="also draw the main figures as SVG")
    add("--pouchdb", action="store_true",
        help="add PouchDB to sync, installing it with npm into a temporary folder")
    # For tools/bench/run: checks the arguments, and measures nothing.
    add("--check", action="store_true", help=argparse.SUPPRESS)
    return parser


def parse(words: list[str]) -> Options:
    """Exits, unless there is something to measure."""
    parser = make_parser()
    given = parser.parse_intermixed_args(words)
    names = list(dict.fromkeys(given.scenarios or SCENARIOS))
    for name in names:
        if name not in SCENARIOS:
            parser.error(f"there is no scenario {name!r}; choose from {', '.join(SCENARIOS)}")
    if given.pouchdb and "sync" not in names:
        parser.error("--pouchdb is part of the scenario sync, so name that too")
    if given.chart and not any(SCENARIOS[name].is_main for name in names):
        main = ", ".join(name for name, entry in SCENARIOS.items() if entry.is_main)
        parser.error(f"--chart draws the main figures, so name one of {main}")
    if given.check:
        parser.exit()
    if not given.ferry:
        parser.error("without tools/bench/run to build it, --ferry must name the program")

    settings = Settings(given.ferry, given.scale, given.pouchdb)
    if "fleet" in names and not is_program(settings.fleet):
        parser.error(f"the scenario fleet needs {settings.fleet}; build the CMake target "
                     "ferry_fleet, or name other scenarios")
    return Options(names, settings, given.json, given.chart)
