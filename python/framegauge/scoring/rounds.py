"""The loop that reads frames ahead of the workers, and hands their results back in order."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from framegauge.scoring.metric_run import Step
from framegauge.scoring.scheduler import Scheduler
from framegauge.scoring.workers import Batch
from framegauge.video.threads import ThreadBudget


class Drawer(Protocol):
    is_drawing: bool

    @property
    def expected_frames(self) -> int | None: ...

    def draw(self) -> Step | None:
        """Reads one frame or pair. None if it needs no work, or if there is none: then `is_drawing` ends."""


_Member = TypeVar("_Member", bound=Drawer)


@dataclass(slots=True)
class Round(Generic[_Member]):
    batch: Batch
    steps: dict[_Member, Step]
    ended: list[_Member]


def run_rounds(
    members: Sequence[_Member],
    budget: ThreadBudget,
    book: Callable[[Round[_Member], Callable[[], None]], None],
) -> None:
    """`book` gets each round once its work is done, and a function that waits for the work of later ones."""
    drawing = [member for member in members if member.is_drawing]
    rounds: deque[Round[_Member]] = deque()

    def wait_for_later() -> None:
        for later in rounds:
            later.batch.wait()

    def book_oldest() -> None:
        oldest = rounds.popleft()
        oldest.batch.wait()
        book(oldest, wait_for_later)

    with closing(Scheduler(budget, drawing[0].expected_frames if drawing else None)) as scheduler:
        while drawing or rounds:
            with scheduler.reading():
                steps = {member: step for member in drawing if (step := member.draw())}
            ended = [member for member in drawing if not member.is_drawing]
            if steps or ended:
                rounds.append(Round(scheduler.begin(list(steps.values())), steps, ended))
            steps = {}  # Their memory may serve for the next frames.
            while rounds and (rounds[0].batch.is_done or len(rounds) > scheduler.window or ended):
                book_oldest()
            drawing = [member for member in drawing if member.is_drawing]
            while rounds and not drawing:
                book_oldest()
