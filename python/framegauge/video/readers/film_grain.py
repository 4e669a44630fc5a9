"""Finds out whether a stream asks its decoder to add film grain. Decoders do not tell."""

from collections.abc import Iterator

CODECS = ("av1", "h264", "hevc", "vvc")
_SEQUENCE_HEADER = 1
_GRAIN_CHARACTERISTICS = 19
_LONGEST_LOOK = 1 << 16
"""Bytes of a packet. Headers come before the picture."""


def decoder_options(decoder: str) -> dict[str, str]:
    """Those that leave the grain out. A decoder that is asked to export it does not add it."""
    return {"export_side_data": "film_grain", **({"filmgrain": "0"} if decoder == "libdav1d" else {})}


def signals_grain(codec: str, extradata: bytes, first_packet: memoryview) -> bool:
    data = bytes(first_packet[:_LONGEST_LOOK])
    if codec == "av1":
        # In a container, four bytes of summary come before the headers.
        headers = extradata[4:] if extradata[:1] >= b"\x80" else extradata
        return _av1_has_grain(headers) or _av1_has_grain(data)
    has_lengths = bool(extradata) and not extradata.startswith((b"\0\0\1", b"\0\0\0\1"))
    units = _units_with_lengths(data) if has_lengths else data.split(b"\0\0\1")[1:]
    return any(_GRAIN_CHARACTERISTICS in _sei_types(codec, unit) for unit in units if len(unit) > 3)


def _av1_has_grain(data: bytes) -> bool:
    position = 0
    while position < len(data) and data[position] & 2:  # The unit states its size.
        kind = data[position] >> 3 & 15
        position += 2 if data[position] & 4 else 1
        size = 0
        for place, byte in enumerate(data[position : position + 8]):
            size |= (byte & 127) << 7 * place
            position += 1
            if byte < 128:
                break
        if kind == _SEQUENCE_HEADER:
            # film_grain_params_present is the header's last bit. A one and then zeros follow it.
            bits = int.from_bytes(data[position : position + size])
            return bool(bits & (bits & -bits) << 1)
        position += size
    return False


def _units_with_lengths(data: bytes) -> Iterator[bytes]:
    position = 0
    while length := int.from_bytes(data[position : position + 4]):
        yield data[position + 4 : position + 4 + length]
        position += 4 + length


def _sei_types(codec: str, unit: bytes) -> Iterator[int]:
    """The types of the messages in a unit of supplemental information. None for any other unit."""
    is_sei = {"h264": unit[0] & 31 == 6, "hevc": unit[0] >> 1 & 63 == 39, "vvc": unit[1] >> 3 == 23}[codec]
    data = unit[1 if codec == "h264" else 2 :].replace(b"\0\0\3", b"\0\0") if is_sei else b""
    position = 0
    while position + 2 < len(data):
        kind, position = _sei_number(data, position)
        size, position = _sei_number(data, position)
        # The first bit of the characteristics cancels the grain.
        if data[position : position + 1] < b"\x80":
            yield kind
        position += size


def _sei_number(data: bytes, position: int) -> tuple[int, int]:
    """A run of 255s and one more byte, added up; and the position after them."""
    end = position
    while data[end : end + 1] == b"\xff":
        end += 1
    return sum(data[position : end + 1]), end + 1
