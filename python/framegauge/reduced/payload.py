"""The codes of a reduced reference, as one zlib stream.

For each second, each model and each feature in turn, the stream holds the change of every code since the
second before, plus 128 and modulo the size of its code book. First come the low bytes, then the remaining
one or two bits of each, packed. That is no more bits than the codes have, in a form that deflates well.
"""

import math
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from framegauge.metrics.base import NotApplicableError
from framegauge.metrics.vqm.quantisers import QUANTISERS, Codes
from framegauge.metrics.vqm.regions import LOW_BANDWIDTH_BLOCK, low_bandwidth_region
from framegauge.metrics.vqm.slices import Slicer, usable_fps
from framegauge.reduced.envelope import damaged
from framegauge.reduced.header import Header

_BIAS = 128
_CHUNK_BYTES = 1 << 16


class PayloadWriter:
    def __init__(self) -> None:
        self.seconds = 0
        self._deflater = zlib.compressobj(level=9, strategy=zlib.Z_RLE)
        self._written = bytearray()
        self._previous: Sequence[Codes] = ()

    def add_second(self, models: Sequence[Codes]) -> None:
        for place, codes in enumerate(models):
            for name, book in QUANTISERS.items():
                before = self._previous[place][name] if self._previous else 0
                changes = np.asarray(codes[name] - before + _BIAS, np.uint16).ravel()
                high_bits = changes >> np.arange(8, book.bits)[:, None] & 1
                packed = changes.astype(np.uint8).tobytes() + np.packbits(high_bits).tobytes()
                self._written += self._deflater.compress(packed)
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
    previous: dict[str, Codes] = {}
    for _ in range(header.seconds):
        second: dict[str, Codes] = {model: {} for model in header.metrics}
        for model, codes in second.items():
            for feature, book in QUANTISERS.items():
                count, extra = math.prod(shapes[feature]), book.bits - 8
                size = count + math.ceil(count * extra / 8)
                packed = np.frombuffer(inflater.read(size), np.uint8)
                if packed.size < size:
                    raise damaged(name, "it has fewer features than its header declares")
                high_bits = np.unpackbits(packed[count:], count=count * extra).reshape(extra, count)
                changes = packed[:count] + (256 << np.arange(extra)) @ high_bits - _BIAS
                before = previous[model][feature] if previous else 0
                codes[feature] = ((before + changes.reshape(shapes[feature])) % len(book.values)).astype(
                    np.uint16
                )
        yield second
        previous = second
    if inflater.read(1):
        raise damaged(name, "it has more features than its header declares")
