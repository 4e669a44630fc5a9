"""The search for freezes and black frames, as a contender."""

from fractions import Fraction
from itertools import count

from bench.contenders import Contender, time_steps
from bench.footage import Footage
from framegauge.inspection.events import EventFinder
from framegauge.inspection.options import EventRules
from framegauge.video.frame import Frame, FrameFormat

_INTERVAL = Fraction(1, 25)


def events(footage: Footage) -> float:
    height, width = footage.planes[0][0][0].shape
    layout = FrameFormat(width, height, footage.bit_depth, "420")
    finder, numbers = EventFinder(EventRules(), layout, False, _INTERVAL), count()

    def step(position: int) -> None:
        index = next(numbers)
        finder.add(Frame(footage.planes[position][0], layout, index=index), index * _INTERVAL)

    return time_steps(footage, 22, step)


def on_black(contender: Contender) -> Contender:
    """On still, black frames. They are our worst case, for neither test can stop early."""

    def run(footage: Footage) -> float:
        black = footage.converted(bit_depth=footage.bit_depth)
        for source, _ in black.planes:
            for plane, level in zip(source, (16, 128, 128), strict=True):
                plane[...] = level << black.bit_depth - 8
        return contender(black)

    return run
