"""The codes of a reduced reference, as one zlib stream.

For each second, each model and each feature in turn, the stream holds a byte and then the changes of the
codes: since the second before if the byte is 1, or from the code before in reading order if it is 0. A change
is stored plus 128, modulo the size of the code book. First come the low bytes, then the remaining one or two
bits of each, packed. That is no more bits than the codes have, in a form that deflates well.
"""

import math
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from framegauge.arrays import Samples
from framegauge.metrics.base import NotApplicableError
from framegauge.metrics.vqm.quantisers import QUANTISERS, Codes
from framegauge.metrics.vqm.regions import LOW_BANDWIDTH_BLOCK, low_bandwidth_region
from framegauge.metrics.vqm.slices import Slicer, usable_fps
from framegauge.reduced.envelope import damaged
from framegauge.reduced.header import Header

_BIAS = 128
_CHUNK_BYTES = 1 << 16


def _pack(codes: Samples, before: Samples | None, bits: int) -> bytes:
    now = codes.astype(np.int64).ravel()
    ways = [np.diff(now, prepend=0)] + ([] if before is None else [now - before.ravel()])
    # About the bits that each way needs.
    way = int(np.argmin([np.frexp(changes)[1].sum() for changes in ways]))
    biased = ways[way] + _BIAS
    high_bits = biased >> np.arange(8, bits)[:, None] & 1
    return bytes([way]) + biased.astype(np.uint8).tobytes() + np.packbits(high_bits).tobytes()


def _packed_size(count: int, bits: int) -> int:
    return 1 + math.ceil(count * bits / 8)


def _unpack(data: bytes, before: Samples, bits: int) -> Samples:
    packed, count = np.frombuffer(data, np.uint8, offset=1), before.size
    high_bits = np.unpackbits(packed[count:], count=count * (bits - 8)).reshape(-1, count)
    changes = packed[:count] + (256 << np.arange(bits - 8)) @ high_bits - _BIAS
    codes = before.ravel() + changes if data[0] else changes.cumsum()
    return np.asarray(codes % (1 << bits), np.uint16).reshape(before.shape)


class PayloadWriter:
    def __init__(self) -> None:
        self.seconds = 0
        self._deflater = zlib.compressobj(level=9, strategy=zlib.Z_RLE)
        self._written = bytearray()
        self._previous: Sequence[Codes] = ()

    def add_second(self, models: Sequence[Codes]) -> None:
        for place, codes in enumerate(models):
            for name, book in QUANTISERS.items():
                before = self._previous[place][name] if self._previous else None
                self._written += self._deflater.compress(_pack(codes[name], before, book.bits))
        self._previous = models
        self.seconds += 1

    def finish(self) -> bytes:
        return bytes(self._written + self._deflater.flush())


class _Inflater:
    """Inflates no more than is asked for, so that a small file cannot fill the memory."""

    def __init__(self, payload: bytes, name: str) -> None:
        self._chunks = (payload[at : at + _CHUNK_BYTES] for at in range(0, len(payload), _CHUNK_BYTES))
        self._stream = zlib.decompressobj()
        self._name = name

    def read(self, size: int) -> bytes:
        """Fewer bytes only at the end."""
        data = b""
        while len(data) < size and not self._stream.eof:
            source = self._stream.unconsumed_tail or next(self._chunks, b"")
            try:
                more = self._stream.decompress(source, size - len(data))
            except zlib.error:
                raise damaged(self._name, "its features cannot be decompressed") from None
            if not (source or more):
                break
            data += more
        return data


def read_seconds(header: Header, payload: bytes, name: str) -> Iterator[dict[str, Codes]]:
    """Each second's codes, by model."""
    try:
        region, _ = low_bandwidth_region(header.format.width, header.format.height)
    except NotApplicableError:
        raise damaged(name, "its header gives too small a picture") from None
    shapes = dict.fromkeys(QUANTISERS, tuple(len(axis) // LOW_BANDWIDTH_BLOCK for axis in region))
    shapes["ati"] = (Slicer(1, usable_fps(header.fps)).length,)
    inflater = _Inflater(payload, name)

    def read_after(before: Codes) -> Codes:
        codes = {}
        for feature, book in QUANTISERS.items():
            size = _packed_size(before[feature].size, book.bits)
            if len(data := inflater.read(size)) < size:
                raise damaged(name, "it has fewer features than its header declares")
            codes[feature] = _unpack(data, before[feature], book.bits)
        return codes

    zeros: Codes = {feature: np.zeros(shape, np.uint16) for feature, shape in shapes.items()}
    second = dict.fromkeys(header.metrics, zeros)
    for _ in range(header.seconds):
        second = {model: read_after(before) for model, before in second.items()}
        yield second
    if inflater.read(1):
        raise damaged(name, "it has more features than its header declares")
