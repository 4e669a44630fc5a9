"""Spreads the work on several frames, metrics and encodes over the threads.

A round holds one pair of each encode of a group. Its work is cut into tasks, whose results wait in the pairs'
`Step`s until the caller books them, in order. So no result depends on which task ends first.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple

from framegauge.cpu import team_of
from framegauge.metrics.work import FrameWork, GroupWork, PairInClip, StripWork
from framegauge.scoring.metric_run import Lane, Step
from framegauge.scoring.workers import Batch, Chain, Workers
from framegauge.video.threads import ThreadBudget

_SMALLEST_WORTH_WORKERS = 640 * 360
"""Pixels. Smaller pictures go to the workers only if their tasks prove to be long."""
_SHORTEST_WORTH_A_WORKER = 200e-6
"""Seconds."""
_BYTES_FOR_EACH_THREAD = 48 << 20
_MOST_BYTES = 2 << 30
"""Of the frames in flight, which may always be those of two rounds."""


class _Task(NamedTuple):
    function: Callable[[], object]
    steps: Sequence[Step]
    """Those that fail if it does."""
    chain: Hashable = None
    """Tasks that have the same one run in order."""
    lane: Lane | None = None

    def run(self, rank: int) -> None:
        try:
            self.function()
        except BaseException as error:
            for step in self.steps:
                step.errors[rank] = error


class Scheduler:
    def __init__(self, budget: ThreadBudget, expected_rounds: int | None) -> None:
        self.window = 0
        """How many rounds may be in flight while the next is read."""
        self._budget = budget
        self._threads = budget.scoring_threads
        self._expected_rounds = expected_rounds
        self._pool: Workers | None = None
        self._lanes: dict[Lane, Workers] = {}
        self._chains: dict[Hashable, Chain] = defaultdict(Chain)
        self._round_count = self._timed_tasks = 0
        self._timed_seconds = 0.0

    def begin(self, steps: Sequence[Step]) -> Batch:
        """Starts a round. Until workers are worth having, it is done when this returns."""
        batch = Batch()
        if self._pool is None and steps and self._is_worth_workers(steps):
            self._start_workers(steps)
        if self._pool is None:
            self._run_here(steps)
        else:
            for rank, task in enumerate(_tasks(steps, self._threads, self.window > self._threads)):
                workers = self._pool if task.lane is None else self._lanes[task.lane]
                chain = None if task.chain is None else self._chains[task.chain]
                workers.submit(partial(task.run, rank), batch, chain)
        batch.finish_one()
        self._round_count += 1
        return batch

    def reading(self) -> AbstractContextManager[None]:
        """The block in which the caller converts frames, beside the workers."""
        return team_of(max(1, self._threads // 4)) if self._pool else nullcontext()

    def close(self) -> None:
        for workers in filter(None, (self._pool, *self._lanes.values())):
            workers.close()
        self._chains.clear()

    def _is_worth_workers(self, steps: Sequence[Step]) -> bool:
        if self._budget.total == 1 or self._is_short():
            return False
        format = steps[0].run.clip.format
        if format.width * format.height >= _SMALLEST_WORTH_WORKERS:
            return True
        return self._round_count > 2 and self._timed_seconds > _SHORTEST_WORTH_A_WORKER * self._timed_tasks

    def _is_short(self) -> bool:
        """Whether there may be too few frames for the threads, which then do better to share each one."""
        if self._expected_rounds is None:
            return not self._round_count
        return self._round_count < self._expected_rounds <= max(1, self._threads // 2)

    def _run_here(self, steps: Sequence[Step]) -> None:
        if self._budget.total == 1:  # A batch of small clips would notice the cost of what follows.
            for rank, task in enumerate(_tasks(steps, 1, True)):
                task.run(rank)
            return
        team = self._threads if self._is_short() else 1
        tasks = list(_tasks(steps, 1, False))
        with self._budget.turn(team), team_of(team):
            start = time.perf_counter()
            for rank, task in enumerate(tasks):
                task.run(rank)
        if team == 1 and self._round_count:
            self._timed_seconds += time.perf_counter() - start
            self._timed_tasks += len(tasks)

    def _start_workers(self, steps: Sequence[Step]) -> None:
        frames = {id(frame): frame for step in steps for frame in (step.pair.reference, step.pair.distorted)}
        round_bytes = sum(plane.nbytes for frame in frames.values() for plane in frame.planes)
        room = min(_BYTES_FOR_EACH_THREAD * self._budget.total, _MOST_BYTES) // round_bytes
        # Rounds leave in order, so a slow one must not keep the threads from finding work behind it.
        self.window = max(2, min(self._threads + self._threads // 2 + 1, room))
        self._pool = Workers(self._budget)
        if any(step.run.works for step in steps):
            self._pool.start(self._threads)
        # A lane keeps to one thread of its own, because OpenMP keeps a team for each thread that calls it.
        lanes = [lane for step in steps for lane in step.run.lanes]
        for lane in lanes:
            self._lanes[lane] = Workers(self._budget, max(1, self._threads // len(lanes)))
            self._lanes[lane].start(1)


def _tasks(steps: Sequence[Step], threads: int, may_join: bool) -> Iterator[_Task]:
    """Those that carry state come first, for their successors wait for them.

    `may_join` says that there are frames enough for all the threads, so a pair's works can be one task.
    """
    groups: dict[Hashable, list[tuple[Step, GroupWork[Any], PairInClip]]] = defaultdict(list)
    single = []
    for step in steps:
        stateless = []
        for lane in step.run.lanes:
            yield _Task(partial(lane.measure, step), [step], lane=lane)
        for work, pair in step.pairs.items():
            if isinstance(work, StripWork):
                parts = min(work.strip_count, math.ceil(threads / len(step.run.works)))
                results = step.results[work] = [None] * work.strip_count
                for part in range(parts):
                    yield _Task(
                        partial(_compute_strips, work, pair, part, parts, results), [step], (work, part)
                    )
            elif isinstance(work, GroupWork) and len(steps) > 1:
                groups[type(work), step.run.works.index(work), _reference_of(step)].append((step, work, pair))
            elif isinstance(work, FrameWork):
                stateless.append(work)
        for works in [stateless] if may_join and stateless else ([work] for work in stateless):
            single.append(_Task(partial(_compute, step, works), [step]))
    for members in groups.values():
        yield _Task(partial(_compute_group, members), [step for step, _, _ in members])
    yield from single


def _reference_of(step: Step) -> Hashable:
    """What must be the same for two encodes to share the work on their reference."""
    pair, clip = step.pair, step.run.clip
    planes = (*pair.reference.planes, *pair.past_reference)
    return clip.format, clip.fps, clip.full_range, pair.position, *map(id, planes)


def _compute(step: Step, works: Sequence[FrameWork[Any]]) -> None:
    for work in works:
        step.results[work] = work.compute(step.pairs[work])


def _compute_strips(
    work: StripWork[Any], pair: PairInClip, part: int, parts: int, results: list[Any]
) -> None:
    # Strips at the picture's edges may be lighter, so each part takes some from everywhere.
    results[part::parts] = work.compute_strips(pair, range(part, work.strip_count, parts))


def _compute_group(members: Sequence[tuple[Step, GroupWork[Any], PairInClip]]) -> None:
    steps, works, pairs = zip(*members, strict=True)
    for step, work, result in zip(steps, works, works[0].compute_group(works, pairs), strict=True):
        step.results[work] = result
