"""Recognises files by their first bytes, so that none is mistaken for raw samples."""

import re

HEAD_BYTES = 2048
Y4M_MAGIC = b"YUV4MPEG2"
REDUCED_MAGIC = b"\x89FGRR\r\n\x1a"
_TS_PACKET_SIZES = (188, 192, 204)

_SIGNATURES = {
    "an MP4 or QuickTime file": rb"....(ftyp|moov|mdat|styp|moof|sidx)|\0\0\0\x08(wide|free)",
    "a Matroska or WebM file": rb"\x1a\x45\xdf\xa3",
    "an AVI, WebP or WAV file": rb"RIFF....(AVI |WEBP|WAVE)",
    "an IVF file": rb"DKIF\0\0",
    "an FLV file": rb"FLV\x01",
    "an Ogg file": rb"OggS\0",
    "an MXF file": rb"\x06\x0e\x2b\x34",
    "a NUT file": rb"nut/multimedia",
    "an ASF file": rb"\x30\x26\xb2\x75\x8e\x66",
    "an MPEG stream": rb"\0\0\x01[\xb0\xb3\xba].{4,200}\0\0\x01[\xb2-\xef]",
    "an H.264, HEVC or VVC stream": rb"\0\0\0?\x01([\x06\x09\x27\x47\x67]|[\x40\x46]\x01|\0[\x71\x79\xa1])"
    rb".{1,1500}?\0\0\x01([\x27\x28\x47\x48\x67\x68]|[\x42\x44]\x01|\0\x81)",
    "an AV1 stream": rb"\x12\0\x0a[\x05-\x20]",
    "a PNG image": rb"\x89PNG\r\n",
    "a JPEG image": rb"\xff\xd8\xff([\xe0-\xef]..(JFIF|Exif|AVI1|Adobe)|\xfe\0.Lavc|\xdb\0[\x43\x84])",
    "a JPEG XL image": rb"\0\0\0\x0cJXL \r\n\x87\n",
    "an OpenEXR image": rb"\x76\x2f\x31\x01\x02[\0-\x1f]\0\0",
    "a GIF image": rb"GIF8[79]a",
    "a TIFF image": rb"II\*\0|MM\0\*",
    "a BMP image": rb"BM....\0\0\0\0..\0\0[\x28\x6c\x7c]\0\0\0",
    "a compressed archive": rb"\x1f\x8b\x08[\0\x08]|PK\x03\x04|\xfd7zXZ\0|\x28\xb5\x2f\xfd|BZh[1-9]1AY",
    "a playlist": rb"(\xef\xbb\xbf)?(#EXTM3U|ffconcat version|v=0\r?\no=|<\?xml.{1,500}<MPD)",
}


def recognise(head: bytes) -> str | None:
    """What a file that starts with `head` is, such as `a PNG image`."""
    for kind, pattern in _SIGNATURES.items():
        if re.match(pattern, head, re.DOTALL):
            return kind
    return "an MPEG transport stream" if transport_packets(head) else None


def transport_packets(data: bytes) -> tuple[int, int] | None:
    """The position of the first sync byte and the packets' size, if `data` is a run of transport packets."""
    # A picture may be flat at the sync byte's value.
    if data.count(b"\x47") > len(data) // 16:
        return None
    for size in _TS_PACKET_SIZES:
        for start in range(size):
            syncs = data[start::size]
            if len(syncs) >= 3 and not syncs.strip(b"\x47") and len(set(data[start + 3 :: size])) > 1:
                return start, size
    return None
