"""Reads small arrays of real numbers from a MATLAB file of versions 5 to 7.

SciPy's reader would serve, but one wrong byte in a file can make it crash the interpreter.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMERIC_CLASSES = range(6, 16)
_OPAQUE_CLASS = 17
_IS_COMPLEX = 0x800
_MOST_UNPACKED_BYTES = 1 << 16
"""Of one variable. A small compressed file can hold a huge array."""


class Variable(NamedTuple):
    shape: tuple[int, ...]
    values: Doubles | None
    """None unless it is a small array of real numbers."""


def read_variables(data: bytes) -> dict[str, Variable]:
    """Raises ValueError if the file is damaged."""
    try:
        order = _BYTE_ORDERS[data[_HEADER_BYTES - 2 : _HEADER_BYTES]]
        return dict(_variables(data[_HEADER_BYTES:], order))
    except (KeyError, struct.error, zlib.error) as error:
        raise ValueError(error) from None


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and the content of each. The last may be cut short."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # Up to four bytes take the place of the size.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _variables(data: bytes, order: str) -> Iterator[tuple[str, Variable]]:
    for kind, content in _elements(data, order):
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            unpacked = unpacker.decompress(content, _MOST_UNPACKED_BYTES)
            if not unpacker.eof and len(unpacked) < _MOST_UNPACKED_BYTES:
                raise ValueError("a compressed variable is cut short")
            yield from _matrix(unpacked[8:], order, is_whole=unpacker.eof)
        elif kind == _MATRIX:
            yield from _matrix(content, order, is_whole=True)
        else:
            raise ValueError(f"an element of type {kind} is not a variable")


def _matrix(content: bytes, order: str, is_whole: bool) -> Iterator[tuple[str, Variable]]:
    parts, absent = _elements(content, order), (0, b"")
    (flags,) = struct.unpack_from(f"{order}I", next(parts, absent)[1])
    if flags & 0xFF == _OPAQUE_CLASS:  # An object, such as a table, has a layout of its own.
        return
    shape = tuple(np.frombuffer(next(parts, absent)[1], f"{order}u4").tolist())
    name = next(parts, absent)[1].decode("latin-1")
    values = None
    if is_whole and flags & 0xFF in _NUMERIC_CLASSES and not flags & _IS_COMPLEX:
        kind, numbers = next(parts, absent)
        stored = np.frombuffer(numbers, order + _NUMBER_TYPES[kind])
        with np.errstate(invalid="ignore"):
            values = stored.astype(np.float64).reshape(shape, order="F")
    yield name, Variable(shape, values)
