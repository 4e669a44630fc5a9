"""Known faults, applied to 8-bit 4:2:0 clips of (y, u, v) frames."""

import io

import av
import numpy as np


def shifted(clip, right, down):
    """Black comes in at the edges. An odd shift is made at full chroma resolution."""

    def move(plane, fill):
        height, width = plane.shape
        padded = np.pad(plane, 32, constant_values=fill)
        return padded[32 - down : 32 - down + height, 32 - right : 32 - right + width]

    def move_chroma(plane):
        moved = move(plane.repeat(2, 0).repeat(2, 1), 128).astype(np.uint16)
        return ((moved[::2, ::2] + moved[::2, 1::2] + moved[1::2, ::2] + moved[1::2, 1::2] + 2) // 4).astype(
            np.uint8
        )

    return [(move(y, 16), move_chroma(u), move_chroma(v)) for y, u, v in clip]


def bordered(clip, top=0, bottom=0, left=0, right=0):
    def blank(plane, step, fill):
        height, width = plane.shape
        inside = np.s_[top // step : height - bottom // step, left // step : width - right // step]
        blanked = np.full_like(plane, fill)
        blanked[inside] = plane[inside]
        return blanked

    return [(blank(y, 1, 16), blank(u, 2, 128), blank(v, 2, 128)) for y, u, v in clip]


def levelled(clip, gain, offset):
    table = np.clip(np.rint(gain * np.arange(256) + offset), 0, 255).astype(np.uint8)
    return [(table[y], u, v) for y, u, v in clip]


def delayed(clip, frames):
    """Late by repeats of the first frame, or early by the loss of its start."""
    return [clip[0]] * frames + clip if frames >= 0 else clip[-frames:]


def compressed(clip, crf):
    height, width = clip[0][0].shape
    file = io.BytesIO()
    with av.open(file, "w", format="h264") as container:
        options = {"crf": str(crf), "preset": "veryfast", "threads": "1"}
        stream = container.add_stream("libx264", 30, options, width=width, height=height)
        for planes in clip:
            packed = np.concatenate([plane.ravel() for plane in planes]).reshape(-1, width)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(packed, "yuv420p")))
        container.mux(stream.encode())
    file.seek(0)
    with av.open(file, format="h264") as container:
        frames = [frame.to_ndarray() for frame in container.decode(video=0)]
    return [(packed[:height], *packed[height:].reshape(2, height // 2, width // 2)) for packed in frames]
