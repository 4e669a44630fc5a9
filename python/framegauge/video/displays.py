"""The kind of display that a video is made for: its transfer function and its primaries."""

from framegauge.video.colour import HDR_TRANSFERS, tag_spelling
from framegauge.video.frame import Traits

# Video made from pictures is tagged with any of these, and its samples are left as they were.
SDR_TRANSFERS = frozenset({"BT.709", "sRGB", "SMPTE 240M", "gamma 2.2", "gamma 2.4", "gamma 2.8"})
NARROW_PRIMARIES = frozenset({"BT.709", "BT.601 525", "BT.601 625", "BT.470 M", "EBU 3213"})

TRANSFER_OPTIONS = {"sdr": "BT.709", "pq": "PQ", "hlg": "HLG"}
PRIMARIES_OPTIONS = {"bt709": "BT.709", "bt2020": "BT.2020", "p3": "Display P3"}
_OTHER_SPELLINGS = {
    "smpte2084": "pq", "st2084": "pq", "hdr10": "pq", "aribstdb67": "hlg",
    "smpte432": "p3", "displayp3": "p3", "p3d65": "p3",
}  # fmt: skip


def transfer_spelling(value: object) -> str:
    """FFmpeg's names are understood too."""
    text = primaries_spelling(value)
    return "sdr" if text in ("bt709", "bt1886") else text


def primaries_spelling(value: object) -> str:
    return tag_spelling(value, _OTHER_SPELLINGS)


def transfer_of(traits: Traits) -> str | None:
    return traits.hdr_transfer or traits.transfer


def display_kind(transfer: str | None) -> str:
    """`PQ`, `HLG` or `SDR`."""
    return transfer if transfer and transfer in HDR_TRANSFERS else "SDR"


def displays_differ(first: Traits, second: Traits) -> bool:
    """Whether the tags say that equal samples stand for different light, whatever the matrix and range."""
    return transfers_differ(first, second) or _differ(first.primaries, second.primaries, NARROW_PRIMARIES)


def transfers_differ(first: Traits, second: Traits) -> bool:
    return _differ(transfer_of(first), transfer_of(second), SDR_TRANSFERS)


def _differ(first: str | None, second: str | None, alike: frozenset[str]) -> bool:
    return bool(first and second and first != second and not {first, second} <= alike)
