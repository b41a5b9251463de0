"""Runs the chosen scenarios, and reports their figures."""

import signal
import sqlite3
import sys
import time

from .options import Options, parse
from .report import chart, machine, table
from .report.results import Results
from .rig.lab import STOP_SIGNALS, Lab
from .rig.process import Failure
from .scenarios import SCENARIOS


def measure(name: str, options: Options, results: Results) -> None:
    """A scenario that fails keeps the figures that it has given, and the others still run."""
    print(f"{name}: {SCENARIOS[name].summary}", file=sys.stderr)
    began = time.monotonic()
    try:
        with Lab(options.settings) as lab:
            for figure in SCENARIOS[name].run(lab):
                results.figures.append(figure)
                print(f"  {figure.title}: {table.measured(figure)}", file=sys.stderr)
    except (Failure, OSError, sqlite3.Error) as error:
        results.failures[name] = str(error)
        print(f"  failed: {error}", file=sys.stderr)
    print(f"  took {time.monotonic() - began:.1f} s", file=sys.stderr)


def run(options: Options) -> int:
    results = Results(options.settings.scale, machine.describe(options.settings))
    for name in options.scenarios:
        measure(name, options, results)

    print(table.render(results))
    if options.json:
        options.json.write_text(results.as_json(), encoding="utf-8")
    if options.chart:
        options.chart.write_text(chart.render(results), encoding="utf-8")
    missed = results.scale == 1 and any(figure.missed for figure in results.figures)
    return 1 if missed or results.failures else 0


def main() -> int:
    options = parse(sys.argv[1:])
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        return run(options)
    except KeyboardInterrupt:
        print("bench: interrupted", file=sys.stderr)
        return 130
    except (Failure, OSError) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
