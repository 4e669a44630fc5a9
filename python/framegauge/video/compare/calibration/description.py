"""The findings in words, and in JSON's types."""

from typing import Any

from framegauge.plurals import counted
from framegauge.video.compare.calibration.gain import Levels
from framegauge.video.compare.calibration.measurement import CalibrationFindings, whole_area
from framegauge.video.compare.calibration.shift import LARGEST_SHIFT
from framegauge.video.frame import SUBSAMPLING, FrameFormat

_DOUBTS = {
    "flat": "calibration changed nothing: the opening of the distorted video has no detail to measure",
    "unrelated": "calibration changed nothing: it found no match between the two videos within "
    "{shift} pixels and {delay}",
    "still": "calibration could not measure a delay: the opening has too little motion",
    "unsteady": "calibration found no steady delay within {delay}, and removed none; "
    "--pair content follows a longer or changing one",
}


def _borders(findings: CalibrationFindings, layout: FrameFormat) -> dict[str, int]:
    rows, columns = findings.picture
    return {
        "top": rows.start,
        "bottom": layout.height - rows.stop,
        "left": columns.start,
        "right": layout.width - columns.stop,
    }


def details(findings: CalibrationFindings, layout: FrameFormat) -> dict[str, Any]:
    rows, columns = findings.area
    levels = findings.levels if findings.levels.are_plausible else Levels()
    return {
        "shift_x": findings.shift.x,
        "shift_y": findings.shift.y,
        "borders": _borders(findings, layout),
        "gain": levels.gain,
        "offset": levels.offset,
        "delay": findings.timing.delay,
        "region": {"x": columns.start, "y": rows.start, "width": len(columns), "height": len(rows)},
        "doubt": findings.timing.doubt,
    }


def notes(findings: CalibrationFindings, layout: FrameFormat, longest_delay: int) -> list[str]:
    found = [*_shift_notes(findings, layout)]
    if sides := [f"{width} {side}" for side, width in _borders(findings, layout).items() if width]:
        found.append(f"calibration removed black borders, in pixels: {', '.join(sides)}")
    if findings.area != whole_area(layout):
        rows, columns = findings.area
        found.append(
            f"calibration left {len(columns)}x{len(rows)} of the {layout.size_text} pictures to score, "
            f"from column {columns.start} and row {rows.start} of the reference"
        )
    if findings.levels != Levels():
        levels = f"a luma gain of {findings.levels.gain:.3f} and an offset of {findings.levels.offset:+z.1f}"
        found.append(
            f"calibration removed {levels}"
            if findings.levels.are_plausible
            else f"calibration found {levels}, which is too much to be a fault of levels, and left it"
        )
    if delay := findings.timing.delay:
        sign = "-" if delay < 0 else ""
        found.append(
            f"calibration removed a delay of {sign}{counted(abs(delay), 'frame')}: it skipped the "
            f"start of the {'distorted video' if delay > 0 else 'reference'}"
        )
    if doubt := findings.timing.doubt:
        found.append(_DOUBTS[doubt].format(shift=LARGEST_SHIFT, delay=counted(longest_delay, "frame")))
    return found or ["calibration found nothing to correct"]


def _shift_notes(findings: CalibrationFindings, layout: FrameFormat) -> list[str]:
    y, x = findings.shift
    moves = [
        f"{abs(by)} {names[by > 0]}" for by, names in ((x, ("left", "right")), (y, ("up", "down"))) if by
    ]
    if not moves:
        return []
    across, down = SUBSAMPLING.get(layout.chroma, (1, 1))
    chroma = "; chroma was moved by the nearest whole samples" if x % across or y % down else ""
    return [f"calibration removed a spatial shift, in pixels: {', '.join(moves)}{chroma}"]
