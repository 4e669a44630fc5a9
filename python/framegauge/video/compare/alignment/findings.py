"""What pairing by content found, in words and in JSON's types."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from framegauge.plurals import counted

_LISTED = 5


@dataclass
class Slip:
    """A place where the distorted video does not simply play on."""

    kind: Literal["dropped", "repeated", "foreign"]
    distorted: int
    """The first frame after the gap, the first repeat, or the first frame unlike any in the reference."""
    reference: int
    """The first frame that is missing, the frame that is repeated, or the one expected in that place."""
    frames: int = 1


class AlignmentFindings:
    """Frames are numbered as in their own inputs."""

    def __init__(self) -> None:
        self.slips: list[Slip] = []
        self._first: tuple[int, int] | None = None
        self._last = (0, 0)
        self._unscored: dict[str, dict[str, int]] = {}

    def add(self, reference: int, distorted: int, foreign: bool) -> None:
        """Takes the next pair."""
        step = 1 if self._first is None else reference - self._last[0]
        if step > 1:
            self.slips.append(Slip("dropped", distorted, self._last[0] + 1, step - 1))
        if foreign or step == 0:
            slip = Slip("foreign" if foreign else "repeated", distorted, reference)
            before = self.slips[-1] if self.slips else None
            if before and before.kind == slip.kind and before.distorted + before.frames == distorted:
                before.frames += 1
            else:
                self.slips.append(slip)
        self._last = (reference, distorted)
        self._first = self._first or self._last

    def finish(self, reference: range, distorted: range) -> None:
        """Takes the frames that each input had."""
        assert self._first is not None
        sides = zip(("reference", "distorted"), (reference, distorted), self._first, self._last, strict=True)
        for name, frames, first, last in sides:
            self._unscored[name] = {"start": first - frames.start, "end": frames.stop - 1 - last}

    def details(self) -> dict[str, Any]:
        first = self._first and dict(zip(("reference", "distorted"), self._first, strict=True))
        return {"first_pair": first, "unscored": self._unscored, "slips": list(map(asdict, self.slips))}

    def notes(self) -> list[str]:
        if self._first is None:
            return []
        unscored = [
            f"the {which} {counted(counts[end], 'frame')} of the {video}"
            for name, counts in self._unscored.items()
            for video in ["reference" if name == "reference" else "distorted video"]
            for end, which in (("start", "first"), ("end", "last"))
            if counts[end]
        ]
        summary = (
            f"paired by content: distorted frame {self._first[1]} shows reference frame {self._first[0]}"
        )
        if not self.slips:
            summary += ", and no frame is dropped or repeated"
        notes = [summary]
        if unscored:
            notes.append(f"without a match, and not scored: {', '.join(unscored)}")
        if dropped := self._of_kind("dropped"):
            places = _list_ranges([(slip.reference, slip.frames) for slip in dropped])
            notes.append(
                f"{_total(dropped)} dropped from the distorted video, and not scored: reference {places}"
            )
        if repeated := self._of_kind("repeated"):
            places = _list_ranges([(slip.distorted, slip.frames) for slip in repeated])
            notes.append(
                f"{_total(repeated)} repeated or frozen, and scored against the reference frame that stays "
                f"on show: distorted {places}"
            )
        if foreign := self._of_kind("foreign"):
            places = _list_ranges([(slip.distorted, slip.frames) for slip in foreign])
            notes.append(
                f"{_total(foreign)} unlike any in the reference, and scored against what was due: "
                f"distorted {places}"
            )
        return notes

    def _of_kind(self, kind: str) -> list[Slip]:
        return [slip for slip in self.slips if slip.kind == kind]


def _total(slips: Sequence[Slip]) -> str:
    return counted(sum(slip.frames for slip in slips), "frame")


def _list_ranges(runs: Sequence[tuple[int, int]]) -> str:
    listed = [f"{first}" if count == 1 else f"{first}-{first + count - 1}" for first, count in runs[:_LISTED]]
    more = f" and {counted(len(runs) - _LISTED, 'more place')}" if len(runs) > _LISTED else ""
    return f"{'frame' if sum(count for _, count in runs) == 1 else 'frames'} {', '.join(listed)}{more}"
