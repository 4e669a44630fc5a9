"""Reads raw YUV, and catches the ways in which its description is usually wrong."""

import numpy as np

from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.frame import FrameFormat, Traits
from framegauge.video.pixel_formats import find_pixel_format, planar_name
from framegauge.video.raw_description import RawDescription
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.uncompressed import UncompressedSource

_USUAL_FORMATS = ("yuv420p", "yuv420p10le", "yuv422p", "yuv422p10le", "yuv444p", "yuv444p10le")


class RawSource(UncompressedSource):
    is_raw = True

    def __init__(self, stream: ByteStream, declared: RawDescription, other: FrameFormat | None) -> None:
        """`other` is the format of the other input, which supplies what is not declared."""
        size = declared.size or (other and (other.width, other.height))
        if not size:
            raise InputError(
                f"{stream.name} is raw YUV of unknown size; describe it with --raw, such as "
                "--raw 1920x1080:yuv420p@25, or in its name, such as clip_1920x1080_25fps_yuv420p.yuv"
            )
        self._format_is_declared = declared.pixel_format is not None
        self._format_name = declared.pixel_format or (
            planar_name(other.chroma, other.bit_depth) if other else "yuv420p"
        )
        pixels = find_pixel_format(self._format_name)
        assert pixels is not None
        super().__init__(stream, pixels, size, Traits(range="full" if pixels.full_range else None))
        self.fps = declared.fps
        self._description = f"{self.format.size_text} {self._format_name}"
        if not (declared.size and declared.pixel_format):
            missing = "format" if declared.size else "size" if declared.pixel_format else "size and format"
            basis = f"the other input's {missing}" if other else "the usual format"
            self.notes.append(f"{self.name} was read as raw {self._description}, assuming {basis}")
        if stream.size is not None:
            self.frame_count, rest = divmod(stream.size, self.frame_bytes)
            if rest:
                raise self._partial_frame(self.frame_count, rest)

    def _reach_frame(self, index: int) -> bool:
        return bool(self._stream.peek(1))

    def _partial_frame(self, index: int, received: int) -> InputError:
        fitting = [name for name in _USUAL_FORMATS if self._holds_whole_frames(name)]
        hint = f" (as {' or '.join(fitting)} it would hold whole frames)" if fitting else ""
        return InputError(
            f"{self.name} does not hold whole frames of {self._description}: frame {index} has {received} of "
            f"its {self.frame_bytes} bytes. It is cut short, or has another size or format{hint}; see --raw"
        )

    def _holds_whole_frames(self, format_name: str) -> bool:
        pixels = find_pixel_format(format_name)
        if pixels is None or self._stream.size is None or format_name == self._format_name:
            return False
        format = pixels.frame_format(self.format.width, self.format.height)
        samples = sum(rows * columns for rows, columns in format.plane_shapes)
        return self._stream.size % (samples * format.sample_bytes) == 0

    def _check_samples(self, stored: tuple[Samples, ...], planes: tuple[Samples, ...], index: int) -> None:
        super()._check_samples(stored, planes, index)
        if index == 0 and (fault := self._misread_depth(stored[0].ravel()[: 1 << 18])):
            raise InputError(f"{self.name} was read as {self._description}, but {fault}; see --raw")

    def _misread_depth(self, samples: Samples) -> str | None:
        """Why samples that fit the depth are still not of that depth. No picture looks like this."""
        if self._pixels.high_bits:
            low_bits = samples & ((1 << (16 - self.format.bit_depth)) - 1)
            return "its samples do not sit in the high bits" if low_bits.mean() > 3 else None
        if self.format.bit_depth > 8 or samples.size < 64 or self._pixels.packing[:2] not in ("y", "y,"):
            return None
        low_bytes, high_bytes = samples[0::2], samples[1::2]
        # A test pattern may have dark columns, so one that is declared must be noisy in between as well.
        varied = np.count_nonzero(np.bincount(low_bytes)) > 16 and high_bytes.any()
        if high_bytes.max() < 16 and low_bytes.mean() > 40 and (varied or not self._format_is_declared):
            likely = planar_name(self.format.chroma, 10 if high_bytes.max() < 4 else 12)
            return f"every second byte is nearly zero, so it is likely {likely}"
        return None

    def _explain_excess(self, luma: Samples, largest: int) -> str:
        if largest < 1 << 14:
            likely = f"{largest.bit_length() + largest.bit_length() % 2}-bit"
        elif not (luma & 0x3F).any():
            likely = "p010le, with its samples in the high bits"
        elif luma.byteswap().max() <= self.format.peak:
            likely = "of the other byte order"
        else:
            likely = "8-bit, or 16-bit"
        return f"it was read as {self._description}, but is likely {likely}; see --raw"
