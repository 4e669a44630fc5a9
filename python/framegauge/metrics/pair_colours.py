"""How the samples of a pair of frames stand for colours: what the metrics of colour and light start from.

The two frames already share a matrix, a range and a chroma layout. Where their tags differed, one was
converted, or the pictures showed that the samples agree as stored. So those three are settled for the pair,
by the reference's tags. Transfer functions and primaries are never converted, so each frame keeps its own.
Where those differ, nothing else was converted either, and each frame is read by its own tags alone.

A frame without a tag takes the other's, because a raw master says nothing and its encode may. But beside HDR
it is taken as SDR if it has SDR's primaries or matrix, or only 8 bits against more.
"""

from typing import NamedTuple

from framegauge._core.coded_picture import CodedPicture
from framegauge.arrays import Samples
from framegauge.video.colour import HDR_TRANSFERS, RED_AND_BLUE, SITING_OFFSETS, levels
from framegauge.video.displays import NARROW_PRIMARIES, displays_differ, transfer_of
from framegauge.video.frame import Frame, Traits

_MOST_LINES_OF_SD = 650


class Coding(NamedTuple):
    """From samples to R', G' and B'."""

    bit_depth: int
    range: str = "full"
    matrix: str | None = None
    """None where the planes are R, G and B."""
    subsampling: tuple[int, int] = (1, 1)
    siting: str | None = None
    """None is the centre."""
    shift: int = 0
    """By how many bits the samples were shifted up to `bit_depth`, and their levels with them."""

    def of(self, planes: tuple[Samples, ...]) -> CodedPicture:
        def shifted_levels(is_luma: bool) -> tuple[int, int]:
            zero, span = levels(self.range, self.bit_depth - self.shift, is_luma)
            return zero << self.shift, span << self.shift

        return CodedPicture(
            planes,
            shifted_levels(is_luma=True),
            shifted_levels(is_luma=False),
            RED_AND_BLUE[self.matrix] if self.matrix else None,
            self.subsampling,
            SITING_OFFSETS[self.siting],
        )


class Colours(NamedTuple):
    """One frame of a pair."""

    planes: tuple[Samples, ...]
    coding: Coding
    transfer: str | None
    """As in `Traits`. None if neither frame has a tag."""
    primaries: str | None

    @property
    def picture(self) -> CodedPicture:
        """What the kernels take."""
        return self.coding.of(self.planes)


def pair_colours(
    reference: Frame, distorted: Frame, matrix: str | None = None, transfer: str | None = None
) -> tuple[Colours, Colours]:
    """`matrix` and `transfer` overrule the tags of both frames. An RGB input gives its own samples."""
    first, second = _completed(reference, distorted, transfer), _completed(distorted, reference, transfer)
    format, is_against_rgb = reference.format, first.is_rgb or second.is_rgb

    def colours(frame: Frame, own: Traits) -> Colours:
        # Against a grey reference, colour is not scored.
        if frame.rgb and (frame is reference or format.chroma != "mono"):
            return Colours(frame.rgb.planes, Coding(frame.rgb.bit_depth), own.transfer, own.primaries)
        leader, follower = (own, own) if displays_differ(first, second) else (first, second)
        range = leader.range or follower.range or "limited"
        yuv = Coding(
            format.bit_depth,
            range,
            matrix or leader.matrix or follower.matrix or _usual_matrix(format.height, own),
            format.subsampling,
            leader.chroma_siting or follower.chroma_siting or _usual_siting(range, is_against_rgb),
            format.bit_depth - (own.level_depth or format.bit_depth),
        )
        return Colours(frame.planes, yuv, own.transfer, own.primaries)

    return colours(reference, first), colours(distorted, second)


def _completed(frame: Frame, other: Frame, transfer: str | None) -> Traits:
    """The frame's traits, with a transfer function and primaries wherever either frame gives a hint."""
    own, its = frame.traits, other.traits
    transfers = transfer or _transfer(frame, other), transfer or _transfer(other, frame)
    is_hdr, is_other_hdr = (each in HDR_TRANSFERS for each in transfers)
    is_alike = transfers[0] == transfers[1] or not (is_hdr or is_other_hdr)
    primaries = own.primaries or (its.primaries if is_alike else None)
    if not primaries and (is_hdr or (own.matrix or (None if is_other_hdr else its.matrix)) == "BT.2020"):
        primaries = "BT.2020"
    return own._replace(transfer=transfers[0], hdr_transfer=None, primaries=primaries)


def _transfer(frame: Frame, other: Frame) -> str | None:
    own, its = frame.traits, other.traits
    seems_sdr = (
        (own.primaries in NARROW_PRIMARIES and its.primaries not in NARROW_PRIMARIES)
        or (own.matrix not in (None, "BT.2020") and its.matrix in (None, "BT.2020"))
        or _own_depth(frame) == 8 < _own_depth(other)
    )
    return transfer_of(own) or ("BT.709" if its.hdr_transfer and seems_sdr else transfer_of(its))


def _own_depth(frame: Frame) -> int:
    return frame.rgb.bit_depth if frame.rgb else frame.traits.level_depth or frame.format.bit_depth


def _usual_matrix(height: int, traits: Traits) -> str:
    if traits.transfer in HDR_TRANSFERS or traits.primaries == "BT.2020":
        return "BT.2020"
    return "BT.709" if height > _MOST_LINES_OF_SD else "BT.601"


def _usual_siting(range: str, is_against_rgb: bool) -> str | None:
    """No tag tells centred chroma from unknown. JPEG centres it, and so does FFmpeg when it converts RGB."""
    return None if range == "full" or is_against_rgb else "left"
