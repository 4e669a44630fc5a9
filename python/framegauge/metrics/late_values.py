"""For a built-in metric whose values for a frame are known only once a few more frames have come."""

from abc import ABC, abstractmethod

from framegauge.arrays import Doubles


class LateValues(ABC):
    @abstractmethod
    def settled_count(self) -> int | None:
        """How many frames have values that later frames cannot change. None if only `pool` gives values."""

    @abstractmethod
    def late_values(self, frames: range) -> dict[str, Doubles]:
        """What `measure` could not give for these frames, as if the clip ended here."""
