"""Where the values of a run with `every` stand among all its frames."""

from framegauge.results.result import Result


def step_of(result: Result) -> int:
    """Entry n of a series belongs to frame n times this."""
    return int(result.details.get("inputs", {}).get("options", {}).get("every", 1))
