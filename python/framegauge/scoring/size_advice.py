"""The note about defaults that were made for small pictures."""

from collections.abc import Sequence

from framegauge.metrics.selection import Choice
from framegauge.video.frame import FrameFormat

_HD_WIDTH, _HD_HEIGHT = 1280, 720
_FOR_HD = {"ssim": ("downsample", "auto"), "vadm": ("distance", "3")}


def size_advice(choices: Sequence[Choice], layout: FrameFormat) -> list[str]:
    """At most one note. It leaves out a metric for which the user has set the option, in any of its runs.

    It names no size or file, so that encodes and jobs have the same note, which is then shown once.
    """
    shorter, longer = sorted((layout.width, layout.height))
    if longer < _HD_WIDTH and shorter < _HD_HEIGHT:
        return []
    advised = []
    for name, (option, value) in _FOR_HD.items():
        runs = [choice for choice in choices if choice.metric.name == name]
        if runs and not any(option in choice.given for choice in runs):
            advised.append(f"{name}:{option}={value}")
    if not advised:
        return []
    verb, default = ("suits", "default") if len(advised) == 1 else ("suit", "defaults")
    return [f"{' and '.join(advised)} {verb} HD and larger pictures better than the {default}"]
