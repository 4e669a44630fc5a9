"""The outer layer of a .fgrr file, which stays the same in every version of the format.

In order, little-endian: the signature, the sizes of the header (4 bytes) and of the payload (8), the CRC-32
of all that, the header, the payload, and the CRC-32 of those two.
"""

import os
import struct
import zlib

from framegauge.errors import InputError

SIGNATURE = b"\x89FGRR\r\n\x1a"

_LEAD = struct.Struct("<8sIQ")
_CHECKSUM = struct.Struct("<I")
_LEAD_BYTES = _LEAD.size + _CHECKSUM.size
_CHUNK_BYTES = 1 << 20


def wrap(header: bytes, payload: bytes) -> bytes:
    return _sealed(_LEAD.pack(SIGNATURE, len(header), len(payload))) + _sealed(header + payload)


def _sealed(data: bytes) -> bytes:
    return data + _CHECKSUM.pack(zlib.crc32(data))


def _is_intact(sealed: bytes | bytearray) -> bool:
    return sealed[-_CHECKSUM.size :] == _CHECKSUM.pack(zlib.crc32(memoryview(sealed)[: -_CHECKSUM.size]))


def damaged(name: str, fault: str) -> InputError:
    return InputError(f"{name} is damaged: {fault}")


def unwrap(path: str | os.PathLike[str]) -> tuple[bytes, bytes]:
    """The header and the payload of an intact file."""
    name = os.fsdecode(path)
    try:
        with open(path, "rb") as file:
            header_size, payload_size = _sizes(file.read(_LEAD_BYTES), name)
            size = header_size + payload_size + _CHECKSUM.size
            body = bytearray()
            # In pieces, so that memory follows what the file holds and not what it declares.
            while len(body) <= size and (chunk := file.read(_CHUNK_BYTES)):
                body += chunk
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if len(body) < size:
        raise InputError(
            f"{name} is cut short: it has {_LEAD_BYTES + len(body)} of {_LEAD_BYTES + size} bytes"
        )
    if len(body) > size:
        raise damaged(name, f"it goes on after its {_LEAD_BYTES + size} bytes")
    if not _is_intact(body):
        raise damaged(name, "its checksum does not match")
    view = memoryview(body)
    return bytes(view[:header_size]), bytes(view[header_size : -_CHECKSUM.size])


def _sizes(lead: bytes, name: str) -> tuple[int, int]:
    if not lead:
        raise InputError(f"{name} is empty")
    if not SIGNATURE.startswith(lead[: len(SIGNATURE)]):
        if b"FGRR" in lead:
            raise damaged(name, "its signature has changed, as when a file is copied as text")
        raise InputError(f"{name} is not a framegauge reduced reference; framegauge extract writes one")
    if len(lead) < _LEAD_BYTES:
        raise InputError(f"{name} is cut short: it ends after {len(lead)} bytes")
    if not _is_intact(lead):
        raise damaged(name, "the checksum of its first bytes does not match")
    _, header_size, payload_size = _LEAD.unpack_from(lead)
    return header_size, payload_size
