"""Recognises soft pulldown: film whose frames are flagged to last three fields and two in turn."""

from collections.abc import Iterable
from fractions import Fraction

FILM_RATE = Fraction(24000, 1001)
CODECS = ("mpeg2video", "vc1", "h264", "hevc")
DECLARED_RATES = (Fraction(30000, 1001), Fraction(60000, 1001))
_FIELD = Fraction(1001, 60000)
_FRAMES_LOOKED_AT = 16
_LONGEST_RUN = 4
"""Frames of one length, in the order of decoding."""


def is_soft_pulldown(durations: Iterable[Fraction]) -> bool:
    """From the seconds that each of the first frames lasts. It takes no more of them than it needs."""
    fields: list[int] = []
    for duration in durations:
        fields.append(round(duration / _FIELD))
        if fields[-1] not in (2, 3) or abs(duration / _FIELD - fields[-1]) > 0.1:
            return False
        if fields[-_LONGEST_RUN - 1 :] == fields[-1:] * (_LONGEST_RUN + 1):
            return False
        if len(fields) == _FRAMES_LOOKED_AT:
            break
    return len(fields) >= 4 and abs(fields.count(3) - fields.count(2)) <= len(fields) // 4
