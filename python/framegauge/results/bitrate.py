"""The bit rate that goes with a result."""

import os

from framegauge.errors import FramegaugeError
from framegauge.results.result import Result
from framegauge.video.readers.probe import probe


def bitrate_of(result: Result) -> float | None:
    """Bits a second in the whole distorted video stream. None without a frame rate, or for part of a pipe."""
    inputs = result.details["inputs"]
    counted: float | None = inputs["distorted"].get("bit_rate")
    if counted is not None:
        return counted
    if result.distorted == "-" or not os.path.isfile(result.distorted):
        return None
    options = inputs["options"]
    try:
        return probe(
            result.distorted,
            fps=options.get("fps") or result.video["fps"],
            raw=options.get("raw"),
            stream_number=options.get("stream_dist"),
        ).bit_rate
    except FramegaugeError:
        # The file is cut short after the frames that were scored, or describes itself only in part.
        return None
