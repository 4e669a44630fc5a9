"""The flags that say what counts as a freeze or as black frames."""

from typing import Annotated, Any

from framegauge.cli.parameters import Option, OptionGroup
from framegauge.inspection.options import EventKeywords, EventRules


def _flag(key: str, help: str) -> tuple[str, tuple[type, Option, Any]]:
    value_type, metavar = (str, "TIME") if key.endswith("_duration") else (float, "SHARE")
    help = f"{help}; by default {float(getattr(EventRules, key)):g}."
    return key, (value_type, Option(metavar=metavar, help=help, heading="Events of an inspection"), None)


_FLAGS = dict(
    [
        _flag("freeze_duration", "The shortest freeze that counts, in seconds"),
        _flag("freeze_noise", "The mean difference, from 0 to 1, up to which a picture has not changed"),
        _flag("black_duration", "The shortest run of black frames that counts, in seconds"),
        _flag("black_level", "The brightest luma that is black, from 0 for black to 1 for white"),
        _flag("black_share", "The share of a frame that must be black"),
    ]
)

EventFlags = Annotated[EventKeywords, OptionGroup(_FLAGS, check=EventRules.among)]
