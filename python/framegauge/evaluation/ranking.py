"""Which metrics differ significantly, as one compact table."""

from collections.abc import Iterable, Mapping
from typing import Any

HIGHER, LOWER, ALIKE = "+", "-", "."


def significance_table(
    plcc: Mapping[str, float | None], differences: Iterable[Mapping[str, Any]]
) -> dict[str, list[str]]:
    """For each metric, best first, how its PLCC stands to each one's; empty where there was no comparison."""
    marks = {}
    for item in differences:
        signs = (HIGHER, LOWER) if (item["difference"] or 0) > 0 else (LOWER, HIGHER)
        pair = item["first"], item["second"]
        marks[pair], marks[pair[::-1]] = signs if item["significant"] else (ALIKE, ALIKE)
    compared = {first for first, _ in marks}
    ranked = sorted((key for key in plcc if key in compared), key=lambda key: -(plcc[key] or 0))
    return {key: [marks.get((key, other), "") for other in ranked] for key in ranked}
