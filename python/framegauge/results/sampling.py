"""Where the values of a run with `every` stand among all its frames."""

from framegauge.results.result import Result


def step_of(result: Result) -> int:
    """Entry n of a series belongs to frame n times this."""
    return int(result.details.get("inputs", {}).get("options", {}).get("every", 1))


def frame_number(result: Result, entry: int) -> int:
    """Of an entry of a series. An inspection counts the frames that it skipped too, as its events do."""
    return int(result.details.get("inputs", {}).get("first_frame", 0)) + entry * step_of(result)
