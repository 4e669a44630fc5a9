"""How the samples of a pair of frames stand for colours: what the metrics of colour and light start from.

The two frames already share a matrix, a range and a chroma layout. Where their tags differed, one was
converted, or the pictures showed that the samples agree as stored. So those three are settled for the pair,
by the reference's tags. Transfer functions and primaries are never converted, so each frame keeps its own.
A frame without a tag takes the other's, because a raw master says nothing and its encode may.
"""

from typing import NamedTuple

from framegauge._core.coded_picture import CodedPicture
from framegauge.arrays import Samples
from framegauge.video.colour import HDR_TRANSFERS, RED_AND_BLUE, SITING_OFFSETS, levels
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

    def of(self, planes: tuple[Samples, ...]) -> CodedPicture:
        return CodedPicture(
            planes,
            levels(self.range, self.bit_depth, is_luma=True),
            levels(self.range, self.bit_depth, is_luma=False),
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
    first, second = reference.traits, distorted.traits
    transfers = (
        transfer or _transfer(first) or _transfer(second),
        transfer or _transfer(second) or _transfer(first),
    )
    format = reference.format
    range = first.range or second.range or "limited"
    yuv = Coding(
        format.bit_depth,
        range,
        matrix or first.matrix or second.matrix or _usual_matrix(format.height, transfers[0]),
        format.subsampling,
        first.chroma_siting or second.chroma_siting or _usual_siting(range, first.is_rgb or second.is_rgb),
    )

    def colours(frame: Frame, other: Frame, transfer: str | None) -> Colours:
        primaries = frame.traits.primaries or other.traits.primaries
        primaries = primaries or ("BT.2020" if transfer in HDR_TRANSFERS else None)
        # Against a grey reference, colour is not scored.
        if frame.rgb and (frame is reference or format.chroma != "mono"):
            return Colours(frame.rgb.planes, Coding(frame.rgb.bit_depth), transfer, primaries)
        return Colours(frame.planes, yuv, transfer, primaries)

    return colours(reference, distorted, transfers[0]), colours(distorted, reference, transfers[1])


def _transfer(traits: Traits) -> str | None:
    return traits.hdr_transfer or traits.transfer


def _usual_matrix(height: int, transfer: str | None) -> str:
    if transfer in HDR_TRANSFERS:
        return "BT.2020"
    return "BT.709" if height > _MOST_LINES_OF_SD else "BT.601"


def _usual_siting(range: str, is_against_rgb: bool) -> str | None:
    """No tag tells centred chroma from unknown. JPEG centres it, and so does FFmpeg when it converts RGB."""
    return None if range == "full" or is_against_rgb else "left"
