"""The main figures as an SVG bar chart. Each bar is drawn as a share of its figure's limit."""

from html import escape

from .figure import Amount, Figure
from .results import Results

WIDTH, MARGIN, TOP, ROW_HEIGHT, BAR_HEIGHT = 960, 20, 84, 30, 16
BARS_X, LIMIT_X, BARS_END_X = 390, 640, 710
VALUE_X, AIM_TEXT_X, LIMIT_TEXT_X = 795, 870, WIDTH - MARGIN

# The chart brings its own background, so the page's colour does not matter.
PAPER, STRIPE, BORDER, INK, FAINT_INK = "#ffffff", "#f3f5f7", "#c5ccd3", "#1c2329", "#56616b"
COLOURS = {"aim met": "#1b9e77", "limit met": "#5b9bd5", "missed": "#d95f02"}


def text(x: float, y: float, words: object, anchor: str = "start", colour: str = INK,
         weight: str = "normal") -> str:
    """`y` is the middle of the line."""
    return (f'<text x="{x:g}" y="{y + 4.5:g}" text-anchor="{anchor}" fill="{colour}" '
            f'font-weight="{weight}">{escape(str(words))}</text>')


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (f'<rect x="{x:g}" y="{y - height / 2:g}" width="{width:.1f}" height="{height:g}" '
            f'fill="{colour}"/>')


def diamond(x: float, y: float) -> str:
    return f'<path d="M{x:.1f} {y - 6:g}l6 6l-6 6l-6 -6z" fill="{INK}" stroke="{PAPER}"/>'


def bar(y: float, share: float, colour: str) -> str:
    """One that would leave the chart ends in an arrow."""
    width, room = share * (LIMIT_X - BARS_X), BARS_END_X - BARS_X
    if width <= room:
        return box(BARS_X, y, max(width, 1), BAR_HEIGHT, colour)
    half = BAR_HEIGHT / 2
    return (f'<path d="M{BARS_X} {y - half:g}h{room - half:g}l{half:g} {half:g}l{-half:g} {half:g}'
            f'H{BARS_X}z" fill="{colour}"/>')


def row(figure: Figure, y: float) -> list[str]:
    assert figure.amount and figure.target
    (limit, aim), unit = figure.target, figure.amount.unit
    return [f'<g id="{figure.name}">',
            text(MARGIN, y, figure.title),
            bar(y, figure.amount.value / limit, COLOURS[figure.verdict]),
            diamond(BARS_X + aim / limit * (LIMIT_X - BARS_X), y),
            text(VALUE_X, y, figure.amount, "end", weight="bold"),
            text(AIM_TEXT_X, y, Amount(aim, unit), "end", FAINT_INK),
            text(LIMIT_TEXT_X, y, Amount(limit, unit), "end", FAINT_INK),
            "</g>"]


def heading(title: str, results: Results) -> list[str]:
    y = TOP - 14
    columns = (VALUE_X, "measured"), (AIM_TEXT_X, "aim"), (LIMIT_TEXT_X, "limit")
    return [text(MARGIN, 26, title, weight="bold"),
            text(MARGIN, 46, results.machine["processor"], colour=FAINT_INK),
            text(BARS_X, y, 0, "middle", FAINT_INK),
            text(LIMIT_X, y, "limit", "middle", FAINT_INK),
            *(text(x, y, words, "end", FAINT_INK) for x, words in columns)]


def legend(y: float) -> list[str]:
    parts = [diamond(BARS_X + 6, y), text(BARS_X + 18, y, "aim", colour=FAINT_INK)]
    for number, (verdict, colour) in enumerate(COLOURS.items()):
        x = BARS_X + 66 + 96 * number
        parts += [box(x, y, 12, 12, colour), text(x + 18, y, verdict, colour=FAINT_INK)]
    return parts


def render(results: Results) -> str:
    figures = [figure for figure in results.figures if figure.amount and figure.target]
    bottom = TOP + ROW_HEIGHT * len(figures)
    height = bottom + 48
    title = "Ferry against its limits and aims: shorter is better"
    if results.scale != 1:
        title += f" (at scale {results.scale:g})"

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
             f'viewBox="0 0 {WIDTH} {height}" role="img" '
             'font-family="Helvetica, Arial, sans-serif" font-size="13">',
             f"<title>{title}</title>",
             f'<rect x="0.5" y="0.5" width="{WIDTH - 1}" height="{height - 1}" rx="8" '
             f'fill="{PAPER}" stroke="{BORDER}"/>',
             *heading(title, results)]
    for number, figure in enumerate(figures):
        y = TOP + ROW_HEIGHT * (number + 0.5)
        if number % 2 == 0:
            parts.append(box(MARGIN / 2, y, WIDTH - MARGIN, ROW_HEIGHT, STRIPE))
        parts += row(figure, y)
    parts += [f'<path d="M{LIMIT_X} {TOP - 4}V{bottom + 4}" stroke="{INK}" stroke-width="1.5"/>',
              *legend(bottom + 24), "</svg>"]
    return "\n".join(parts) + "\n"
