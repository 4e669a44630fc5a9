"""Small files in every codec that decodes on threads, and damaged copies of them."""

import av
import numpy as np

import framegauge as fg
from tests.support.media import av_frame, encode

# The encoder, the container, the pixel format and the encoder's options.
CODECS = {
    "h264": ("libx264", "mp4", "yuv420p", {"crf": "20", "preset": "veryfast", "g": "12"}),
    "hevc": (
        "libx265",
        "mp4",
        "yuv420p",
        {"crf": "18", "preset": "ultrafast", "x265-params": "log-level=none"},
    ),
    "vp8": ("libvpx", "webm", "yuv420p", {"b": "600k", "deadline": "realtime"}),
    "vp9": ("libvpx-vp9", "webm", "yuv420p", {"b": "600k", "deadline": "realtime", "cpu-used": "8"}),
    "av1": ("libsvtav1", "mkv", "yuv420p", {"crf": "20", "preset": "11", "svtav1-params": "lp=1"}),
    "mpeg2": ("mpeg2video", "ts", "yuv420p", {"bf": "2"}),
    "mpeg4": ("mpeg4", "mp4", "yuv420p", {"bf": "2"}),
    "ffv1": ("ffv1", "mkv", "yuv420p", {"level": "3"}),
    "ffv1 without checksums": ("ffv1", "mkv", "yuv420p", {"level": "1"}),
    "prores": ("prores_ks", "mov", "yuv422p10le", {}),
    "dnxhd": ("dnxhd", "mov", "yuv422p", {"profile": "dnxhr_lb"}),
    "utvideo": ("utvideo", "avi", "yuv420p", {}),
    "huffyuv": ("huffyuv", "avi", "yuv422p", {}),
    "mjpeg": ("mjpeg", "avi", "yuvj420p", {}),
    "jpeg2000": ("jpeg2000", "mov", "yuv420p", {}),
}


def write_sound(folder, codec, clip):
    encoder, suffix, layout, options = CODECS[codec]
    frames = [av_frame(planes).reformat(format=layout) for planes in clip]
    return encode(folder / f"sound.{suffix}", frames, encoder, layout, options=options)


def write_damaged(sound, seed, packet_number=None):
    """Overwrites up to 64 bytes of one packet."""
    random = np.random.default_rng(seed)
    with av.open(str(sound)) as container:
        packets = [bytes(packet) for packet in container.demux(video=0) if packet.size]
    packet = packets[random.integers(len(packets)) if packet_number is None else packet_number]
    data = bytearray(sound.read_bytes())
    offset = random.integers(len(packet))
    # A transport stream cuts packets into pieces, so the place may have to be guessed.
    found = data.find(packet[offset : offset + 24])
    place = found if found >= 0 else random.integers(len(data) // 2, len(data) - 64)
    count = min(64, len(packet) - offset)
    data[place : place + count] = random.bytes(count)
    damaged = sound.with_stem("damaged")
    damaged.write_bytes(data)
    return damaged


def outcome(reference, distorted, **options):
    """All that a user would see: the result, or the error's message."""
    try:
        result = fg.score(reference, distorted, "psnr", **options).to_dict()
    except fg.InputError as error:
        return str(error)
    result["details"]["inputs"]["options"].pop("serial_decoding", None)
    return result
