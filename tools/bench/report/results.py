"""Everything that one run of the benchmark found."""

import json
from dataclasses import asdict, dataclass, field

from .figure import Figure


@dataclass
class Results:
    scale: float
    machine: dict[str, str]
    figures: list[Figure] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # by scenario

    def as_json(self) -> str:
        figures = [{**asdict(figure),
                    "limit": figure.target.limit if figure.target else None,
                    "aim": figure.target.aim if figure.target else None,
                    "missed": figure.missed} for figure in self.figures]
        return json.dumps({**asdict(self), "figures": figures}, indent=2) + "\n"
