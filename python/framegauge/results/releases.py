"""Which release made a stored result, and what later releases have corrected.

A change that moves scores adds a line to `CORRECTIONS`, and one to the table in docs/batch.md.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from framegauge._version import __version__

RELEASE_KEY = "framegauge"
_FIRST_RELEASE = "0.1.0"
"""Its batch lines name no release."""

StoredResult: TypeAlias = Mapping[str, Any]
_Sign: TypeAlias = Callable[[StoredResult], bool]


class Correction(NamedTuple):
    release: str
    """The first that has it."""
    subject: str
    signs: tuple[_Sign, ...]
    """Each tells from a result, as earlier releases stored it, that the correction may change it."""
    file_sign: Callable[[str], bool] | None = None
    """Likewise from the path of an input, for what those releases did not store."""


def _noted(*phrases: str) -> _Sign:
    return lambda stored: any(phrase in note for note in stored["notes"] for phrase in phrases)


def _measured(metric: str) -> _Sign:
    def sign(stored: StoredResult) -> bool:
        renamed = stored["details"].get("renamed", {})
        return any(renamed.get(name, name) == metric for name in stored["metrics"])

    return sign


def _paired(*ways: str) -> _Sign:
    return lambda stored: stored["details"]["inputs"]["pair"] in ways


def _an_input(test: Callable[[Mapping[str, Any]], bool]) -> _Sign:
    return lambda stored: any(test(stored["details"]["inputs"][role]) for role in ("reference", "distorted"))


def _may_be_grey_picture(video: Mapping[str, Any]) -> bool:
    return bool(video["chroma"] == "mono" and video["codec"] != "rawvideo")


def _may_have_pulldown(video: Mapping[str, Any]) -> bool:
    return video["codec"] == "mpeg2video" and round(video["fps"] or 0, 2) in (29.97, 59.94)


def _is_calibrated_hdr(stored: StoredResult) -> bool:
    return "calibration" in stored["details"] and _noted("is HDR")(stored)


def _has_container_crop(path: str) -> bool:
    from framegauge.video.readers.container_crop import has_container_crop

    return has_container_crop(path)


CORRECTIONS = (
    Correction("0.2.0", "RGB", (_noted("RGB"), _an_input(_may_be_grey_picture))),
    Correction("0.2.0", "crops", (_noted("was scaled from"),), _has_container_crop),
    Correction("0.2.0", "scaling", (_noted("was scaled from", "had its chroma converted"),)),
    Correction("0.2.0", "colour tags", (_noted("range to the reference's", "has the colour matrix"),)),
    Correction("0.2.0", "calibration of HDR", (_is_calibrated_hdr,)),
    Correction("0.2.0", "the choice of stream", (_noted("video streams; stream"),)),
    Correction("0.2.0", "lost frames", (_noted("is damaged:", "is the shortest, with"),)),
    Correction("0.2.0", "pairing", (_paired("time", "content"),)),
    Correction("0.2.0", "soft pulldown", (_noted("paired by index"), _an_input(_may_have_pulldown))),
    Correction("0.2.0", "vmaf", (_measured("vmaf"),)),
    Correction("0.2.0", "j341_like", (_measured("j341_like"),)),
)


def release_of(stored: StoredResult) -> str:
    """Of a batch line, or a score document."""
    return str(stored.get(RELEASE_KEY, _FIRST_RELEASE))


def is_older(release: str) -> bool:
    """Than the one that is running."""
    return _in_order(release) < _in_order(__version__)


def corrections_to(stored: StoredResult) -> tuple[str, ...]:
    """The subjects of the corrections that may change the scores of this batch line."""
    later = _corrections_since(release_of(stored))
    return tuple(each.subject for each in later if any(_shows(sign, stored) for sign in each.signs))


def corrections_to_file(release: str, path: str) -> tuple[str, ...]:
    """Likewise for any result that `release` has made from this file."""
    later = _corrections_since(release)
    return tuple(each.subject for each in later if each.file_sign and each.file_sign(path))


def releases_text(releases: Iterable[str]) -> str:
    """Such as `3 from 0.1.0, 2 from 0.2.0`."""
    counts = Counter(releases)
    return ", ".join(f"{counts[release]} from {release}" for release in sorted(counts, key=_in_order))


def mixed_release_notes(releases: Iterable[str | None]) -> list[str]:
    """`releases` has an item for each result that is read: None if it is not known."""
    known = list(filter(None, releases))
    if len(set(known)) < 2:
        return []
    return [
        f"the results are mixed from different releases of framegauge ({releases_text(known)}), and a "
        "correction between them may have changed some scores; to score the older jobs of a batch again, "
        "run it with --rescore older"
    ]


def _corrections_since(release: str) -> list[Correction]:
    return [each for each in CORRECTIONS if _in_order(release) < _in_order(each.release)]


def _shows(sign: _Sign, stored: StoredResult) -> bool:
    try:
        return sign(stored)
    except (AttributeError, LookupError, TypeError):
        return True  # A line that does not say may be affected.


@cache
def _in_order(release: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"[0-9]{1,9}", release)[:3]))
