"""One picture, as the metrics receive it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from framegauge.arrays import Samples
from framegauge.video.crop import Crop

SUBSAMPLING = {"444": (1, 1), "422": (2, 1), "420": (2, 2), "440": (1, 2), "411": (4, 1), "410": (4, 4)}
"""Luma samples for each chroma sample, across and down."""
ROLES = "the reference", "the distorted video"
"""What messages call the two sides of a pair."""


class FrameFormat(NamedTuple):
    """The size and the sample layout of a picture."""

    width: int
    height: int
    bit_depth: int
    chroma: str
    """`420`, `422`, `444`, `440`, `411`, `410` or `mono`."""

    @property
    def peak(self) -> int:
        """The largest value of a sample."""
        return (1 << self.bit_depth) - 1

    @property
    def plane_shapes(self) -> tuple[tuple[int, int], ...]:
        """The rows and columns of each plane."""
        luma = (self.height, self.width)
        if self.chroma == "mono":
            return (luma,)
        across, down = SUBSAMPLING[self.chroma]
        chroma = (-(-self.height // down), -(-self.width // across))
        return (luma, chroma, chroma)

    @property
    def subsampling(self) -> tuple[int, int]:
        """Luma samples for each chroma sample, across and down."""
        return SUBSAMPLING.get(self.chroma, (1, 1))

    @property
    def sample_bytes(self) -> int:
        return 1 if self.bit_depth == 8 else 2

    @property
    def size_text(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def chroma_text(self) -> str:
        return "grey" if self.chroma == "mono" else ":".join(self.chroma)


class Traits(NamedTuple):
    """What an input says about a frame, beside its samples. None where it says nothing."""

    range: str | None = None
    """`full` or `limited`."""
    pixel_aspect: Fraction | None = None
    interlaced: bool | None = None
    hdr_transfer: str | None = None
    """`PQ` or `HLG`."""
    matrix: str | None = None
    """`BT.601`, `BT.709`, `BT.2020`, `SMPTE 240M` or `FCC`."""
    changes: tuple[str, ...] = ()
    """What reading did to the stored picture. Each completes a sentence that starts with the input's name."""
    transfer: str | None = None
    """Such as `BT.709`, `sRGB`, `linear` or `PQ`."""
    primaries: str | None = None
    """Such as `BT.709`, `BT.2020` or `Display P3`."""
    chroma_siting: str | None = None
    """`left`, `topleft`, `top`, `bottomleft` or `bottom`. None also where chroma is centred."""
    is_rgb: bool = False
    """Whether the input holds RGB, or the grey of a picture file. A metric's `planes` are still YUV."""
    is_float: bool = False
    """Whether the samples were fractions of their peak, so that a change of depth must scale them."""
    shown_area: Crop | None = None
    """The part of the picture that the container says to show."""
    other_coding: str | None = None
    """Such as `ICtCp` or `constant luminance`, if the planes are not ordinary Y'CbCr."""
    level_depth: int | None = None
    """The depth from which the levels were shifted up. From 8 bits to 10, full-range white is 1020."""


UNTAGGED = Traits()


class RgbPicture(NamedTuple):
    """An RGB input's own samples at full range, cropped and scaled like the rest of its frame."""

    planes: tuple[Samples, ...]
    """`(r, g, b)`."""
    bit_depth: int
    """That of the frame if both inputs are RGB. Against YUV it may be less."""


class FrameNumber(NamedTuple):
    """The counter by which a coded stream puts its frames in the order of display."""

    value: int
    period: int
    """The stream sends only the remainder of the value after division by this."""
    may_restart: bool
    """Whether the count may have started again, as at a key frame. A gap before it does not show."""


@dataclass(slots=True, eq=False)
class Frame:
    """One picture of a video, with what its input says about it."""

    planes: tuple[Samples, ...]
    """`(y,)` or `(y, u, v)`: uint8 at 8 bits, uint16 above. Never write to them."""
    format: FrameFormat
    borrowed: bool = False
    """Whether the owner may overwrite the planes once this frame has been scored."""
    index: int = 0
    """The position in its own input, from 0."""
    time: Fraction | None = None
    """Seconds since its input's first frame, where the input says."""
    traits: Traits = UNTAGGED
    damaged: bool = False
    """Whether the decoder met errors in this frame, or lost data just before it."""
    rgb: RgbPicture | None = None
    """What `planes` were made from, if the input is RGB."""
    number: FrameNumber | None = None
    """Of H.264 and HEVC. It shows missing frames where the timestamps do not."""

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        # A pickle from an earlier release lacks the newer fields.
        Frame.__init__(self, **state[1])

    @property
    def luma(self) -> Samples:
        return self.planes[0]

    def kept_luma(self) -> Samples:
        """The luma, in memory that stays valid."""
        return self.planes[0].copy() if self.borrowed else self.planes[0]

    def kept_planes(self) -> tuple[Samples, ...]:
        """All planes, in memory that stays valid."""
        return tuple(plane.copy() for plane in self.planes) if self.borrowed else self.planes
