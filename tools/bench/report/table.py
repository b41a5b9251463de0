"""The results as Markdown."""

from .figure import Amount, Figure
from .results import Results


def measured(figure: Figure) -> str:
    asides = "; ".join(str(aside) for aside in (figure.absolute, figure.remark) if aside)
    if not figure.amount:
        return asides
    return f"{figure.amount} ({asides})" if asides else str(figure.amount)


def cells(figure: Figure) -> list[str]:
    baseline = f"{figure.baseline.amount}, {figure.baseline.title}" if figure.baseline else ""
    bounds = ["", ""]
    if figure.target and figure.amount:
        bounds = [str(Amount(bound, figure.amount.unit)) for bound in figure.target]
    return [figure.title, measured(figure), baseline, *bounds, figure.verdict]


def markdown(heading: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in row) + " |"
             for row in [heading, *rows]]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]])


def render(results: Results) -> str:
    main_first = sorted(results.figures, key=lambda figure: figure.target is None)
    parts = [markdown(["figure", "measured", "baseline", "limit", "aim", "verdict"],
                      [cells(figure) for figure in main_first])]
    if results.scale != 1:
        parts.append(f"This run was at scale {results.scale:g}. The limits are meant for scale 1.")
    if results.failures:
        parts.append(markdown(["failed scenario", "cause"],
                              [list(failure) for failure in results.failures.items()]))
    parts.append(markdown(["measured on", ""], [list(fact) for fact in results.machine.items()]))
    return "\n\n".join(parts)
