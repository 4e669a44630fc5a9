"""Opens one video, under the same rules as a comparison."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from typing import TypeVar, Unpack

from framegauge.errors import FramegaugeError, UsageError
from framegauge.video.compare.conversion import Converter
from framegauge.video.compare.feed import Feed
from framegauge.video.compare.input_notes import input_notes
from framegauge.video.compare.target import choose_target
from framegauge.video.frame import Frame
from framegauge.video.options import PAIR_KEYWORDS, InputKeywords, InputOptions, VideoInput
from framegauge.video.rates import as_float
from framegauge.video.readers.detection import can_be_read_again
from framegauge.video.threads import ThreadBudget

_Made = TypeVar("_Made")


class Video:
    """Frames of one format, to be read once. They stay valid for as long as they are kept."""

    def __init__(self, feed: Feed, options: InputOptions, budget: ThreadBudget) -> None:
        self._feed = feed
        frames = feed.branch()
        feed.start()
        target = choose_target(feed.label, feed.first(), None, options)
        rate = options.fps or feed.fps
        self.name = feed.name
        self.format = target.format
        self.fps = as_float(rate)
        self.full_range = target.range == "full"
        self.threads = budget.scoring_threads
        """What is left of the budget for the kernels."""
        self.expected_frames = feed.expected_frames(options.frames)
        self._converter = Converter(feed.label, True, target, options, self.threads)
        self._frames = map(self._converter, islice(frames, options.frames))

    def __iter__(self) -> Iterator[Frame]:
        return self._frames

    @property
    def notes(self) -> list[str]:
        """About the frames read so far."""
        return [*self._feed.notes(), *input_notes(self._converter)]


@contextmanager
def open_video(
    video: VideoInput, *, threads: int | None = None, **keywords: Unpack[InputKeywords]
) -> Iterator[Video]:
    """The keywords for a reference, such as `skip_ref`, apply to it."""
    options, budget = _options_for_one(keywords), ThreadBudget(threads, 1)
    with closing(Feed(video, True, options, budget, is_alone=True)) as feed:
        yield Video(feed, options, budget)


def from_video(
    make: Callable[[Video], _Made], video: VideoInput, threads: int | None, keywords: InputKeywords
) -> _Made:
    """As `open_video`, but the decoder may hurry. After a sign of damage, `make` is called a second time."""
    options = _options_for_one(keywords)
    return read_alone(
        lambda feed, budget: make(Video(feed, options, budget)),
        video,
        options,
        partial(ThreadBudget, threads, 1),
    )


def read_alone(
    use: Callable[[Feed, ThreadBudget], _Made],
    video: VideoInput,
    options: InputOptions,
    new_budget: Callable[[], ThreadBudget],
) -> _Made:
    """As `from_video`, for a caller that wants the feed itself."""
    if can_be_read_again(video):
        budget = new_budget()
        feed = Feed(video, True, options, budget, may_hurry=True, is_alone=True)
        try:
            with closing(feed):
                made = use(feed, budget)
        except FramegaugeError:
            if feed.is_repeatable:
                raise
        if feed.is_repeatable:
            return made
    budget = new_budget()
    with closing(Feed(video, True, options, budget, is_alone=True)) as feed:
        return use(feed, budget)


def _options_for_one(keywords: InputKeywords) -> InputOptions:
    options = InputOptions(keywords)
    for key in options.changed().keys() & set(PAIR_KEYWORDS):
        raise UsageError(f"{key} applies to a comparison, not to one video")
    return options
