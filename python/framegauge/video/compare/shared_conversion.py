"""Converts a frame of the reference once for all the encodes that need it in the same form.

They then hold the very same planes, by which the scheduler knows that they can share work on them.
"""

from collections.abc import Callable

from framegauge.video.compare.target import Target
from framegauge.video.frame import Frame


class SharedConversion:
    def __init__(self, target: Target) -> None:
        self.target = target
        self._latest: tuple[Frame, Frame] | None = None

    def of(self, frame: Frame, convert: Callable[[Frame], Frame]) -> Frame:
        """The encodes go in step, so only the latest frame is asked for again."""
        if self._latest is None or self._latest[0] is not frame:
            self._latest = frame, convert(frame)
        return self._latest[1]


def shared_conversion(known: list[SharedConversion], target: Target) -> SharedConversion:
    # What was said about the choice of a target names the encode, and changes no sample.
    target = target._replace(findings=target.findings._replace(notes=()))
    if all(each.target != target for each in known):
        known.append(SharedConversion(target))
    return next(each for each in known if each.target == target)
