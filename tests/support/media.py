"""Small clips, and the files that hold them, made without framegauge."""

import struct
import zlib
from fractions import Fraction

import av
import numpy as np

STEPS = {"444": (1, 1), "422": (2, 1), "420": (2, 2), "440": (1, 2), "411": (4, 1), "410": (4, 4)}


def make_clip(count=5, width=64, height=48, chroma="420", depth=8, seed=0):
    """Smooth pictures that move, as tuples of planes, within the limited range."""
    shapes = [(height, width)]
    if chroma != "mono":
        shapes += [(-(-height // STEPS[chroma][1]), -(-width // STEPS[chroma][0]))] * 2
    phases = np.random.default_rng(seed).uniform(0, 6, 3)

    def plane(shape, time, phase):
        y, x = np.meshgrid(*((np.arange(side) + 0.5) / side for side in shape), indexing="ij")
        wave = np.sin(9 * x + 0.7 * time + phase) * np.cos(5 * y - 0.31 * time) + x - y * y
        return np.rint((126 + 52 * wave) * 2 ** (depth - 8)).astype(np.uint8 if depth == 8 else np.uint16)

    return [tuple(plane(s, time, p) for s, p in zip(shapes, phases, strict=False)) for time in range(count)]


def add_noise(clip, seed=1):
    random = np.random.default_rng(seed)
    return [tuple(p ^ random.integers(0, 4, p.shape, p.dtype) for p in frame) for frame in clip]


def frame_bytes(frame):
    return b"".join(plane.astype(plane.dtype.newbyteorder("<")).tobytes() for plane in frame)


def y4m_bytes(clip, tags="F25:1 C420jpeg", marker=b"FRAME\n"):
    height, width = clip[0][0].shape
    header = f"YUV4MPEG2 W{width} H{height} {tags}\n".encode()
    return header + b"".join(marker + frame_bytes(frame) for frame in clip)


def write_y4m(path, clip, tags="F25:1 C420jpeg", marker=b"FRAME\n"):
    path.write_bytes(y4m_bytes(clip, tags, marker))
    return path


def write_raw(path, clip):
    path.write_bytes(b"".join(map(frame_bytes, clip)))
    return path


def av_frame(planes, pix_fmt="yuv420p", **tags):
    height, width = planes[0].shape
    frame = av.VideoFrame(width, height, pix_fmt)
    for target, plane in zip(frame.planes, planes, strict=True):
        np.frombuffer(target, plane.dtype).reshape(target.height, -1)[:, : plane.shape[1]] = plane
    for name, value in tags.items():
        setattr(frame, name, value)
    return frame


def encode(path, clip, codec="libx264", pix_fmt="yuv420p", fps=25, *, options=None, times=None, **more):
    """Lossless unless `options` say otherwise. `times` are in frames.

    `more` may hold `format`, `muxing` (the container's options), `prepare(container, stream)`,
    and attributes for the encoder.
    """
    prepare = more.pop("prepare", None)
    if options is None:
        options = {"qp": "0", "preset": "ultrafast"} if codec == "libx264" else {}
    frames = [f if isinstance(f, av.VideoFrame) else av_frame(f, pix_fmt) for f in clip]
    with av.open(f"file:{path}", "w", more.pop("format", None), None, more.pop("muxing", None)) as container:
        stream = container.add_stream(codec, Fraction(fps), options)
        settings = {
            "width": frames[0].width,
            "height": frames[0].height,
            "pix_fmt": pix_fmt,
            "thread_count": 1,
        }
        for name, value in (settings | more).items():
            setattr(stream.codec_context, name, value)
        if prepare:
            prepare(container, stream)
        for frame, time in zip(frames, times or range(len(frames)), strict=True):
            frame.pts, frame.time_base = time, 1 / Fraction(fps)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def remux(source, path):
    with av.open(str(source)) as old, av.open(str(path), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        for packet in old.demux(video=0):
            if packet.size:
                packet.stream = stream
                new.mux(packet)
    return path


def add_silence(container, seconds):
    """Writes a whole audio stream. Add every other stream first."""
    stream = container.add_stream("aac", 8000, layout="mono")
    frame = av.AudioFrame.from_ndarray(np.zeros((1, int(8000 * seconds)), np.float32), "fltp", "mono")
    frame.sample_rate, frame.pts = 8000, 0
    container.mux(stream.encode(frame) + stream.encode())


def said(result, *words):
    """Whether one note holds all the words."""
    return any(all(word in note for word in words) for note in result.notes)


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
