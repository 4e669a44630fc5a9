"""Lets the pictures choose where frames are pushed one at a time, and there is no looking ahead."""

from collections.abc import Iterator

from framegauge.video.compare.choosers.judge import Judge
from framegauge.video.compare.choosers.opening import MOST_FRAMES, MOST_HELD_BYTES, new_store
from framegauge.video.compare.pairing import Pair
from framegauge.video.compare.target import Findings
from framegauge.video.frame import Frame
from framegauge.video.options import InputOptions


class PushedOpening:
    """Holds the pairs for as long as the choice may change, so that they can be scored again if it does."""

    def __init__(
        self, names: tuple[str, str], reference: Frame, distorted: Frame, options: InputOptions
    ) -> None:
        self._judge = Judge(names, reference, distorted, options)
        self._stores = new_store(), new_store()

    @property
    def is_over(self) -> bool:
        held = sum(store.byte_count for store in self._stores)
        return self._judge.is_done or len(self._stores[0]) >= MOST_FRAMES or held > MOST_HELD_BYTES

    def findings_with(self, reference: Frame, distorted: Frame) -> Findings:
        self._judge.offer(reference, distorted)
        return self._judge.findings()

    def hold(self, reference: Frame, distorted: Frame) -> None:
        for store, frame in zip(self._stores, (reference, distorted), strict=True):
            store.append(frame)

    def held_pairs(self) -> Iterator[Pair]:
        first, second = self._stores
        return ((first.frame(index), second.frame(index)) for index in range(len(first)))

    def close(self) -> None:
        for store in self._stores:
            store.close()
