"""What the slice contrast is fitted on: the tuning sources, and what is hardest to pass as clean."""

import os
from collections.abc import Iterator
from itertools import islice

import av
import numpy as np

from bench.experiments import slice_loss
from bench.experiments.lossy_channel import decode, encode
from bench.experiments.slice_loss import Pictures, Source, read, resized

WIDTH, HEIGHT = 448, 256
LENGTH = 60


def material() -> Iterator[tuple[str, bool, Pictures, Pictures]]:
    """The source's name, whether slices were visibly lost, the source, and what was received."""
    tuning = slice_loss.read_group("tuning")
    small = {"carphone": read(Source("carphone_pristine.mp4", 176, 144))}
    for name, pictures in (tuning | small).items():
        for layout, received in slice_loss.decodes(name, pictures):
            # A missing frame is found by alignment.
            if len(received) == len(pictures):
                yield name, layout is not None, pictures, received
        for received in harsh_encodes(pictures):
            yield name, False, pictures, received
    for name, pictures in graphics(tuning).items():
        for received in (*slice_loss.other_clean_encodes(pictures), *harsh_encodes(pictures)):
            yield name, False, pictures, received


def harsh_encodes(pictures: Pictures) -> Iterator[Pictures]:
    """Clean encodes whose error is uneven in place or in time."""
    kilobits = 700 * pictures[0].width * pictures[0].height // slice_loss.SD_PIXELS
    rate = f"keyint=25:bitrate={kilobits}:vbv-maxrate={kilobits}:vbv-bufsize={kilobits // 3}"
    live = {"preset": "veryfast", "tune": "zerolatency"}
    for options in (
        {"preset": "ultrafast", "crf": "36", "g": "30"},
        {"preset": "veryfast", "crf": "51", "g": "60"},
        {**live, "x264-params": f"{rate}:slices=4"},
        {**live, "x264-params": f"{rate}:intra-refresh=1"},
    ):
        yield decode(encode(pictures, options))
    realtime = {"deadline": "realtime", "cpu-used": "7", "b": f"{kilobits}k"}
    yield decode(encode(pictures, realtime, "libvpx-vp9"), "vp9")
    os.environ.setdefault("SVT_LOG", "1")
    yield decode(encode(pictures, {"preset": "11", "crf": "50"}, "libsvtav1"), "libdav1d")


def graphics(tuning: dict[str, Pictures]) -> dict[str, Pictures]:
    """Sources with straight edges, bands and sudden changes of their own."""
    document = slice_loss.SOURCES["tuning"][4]
    bikes, cars, page = (
        np.array([picture.to_ndarray() for picture in resized(pictures[:LENGTH], WIDTH, HEIGHT)], np.uint8)
        for pictures in (tuning["bikes"], tuning["car-detection"], read(document))
    )
    captions = cars.copy()
    lines = page[0, :HEIGHT].reshape(-1, 16, WIDTH)
    text = 255 - lines[lines.std(axis=2).mean(axis=1).argmax()]
    for number, picture in enumerate(captions):
        if number // 10 % 2:
            picture[176:192] = np.where(text > 80, 235, picture[176:192])
        if number > 25:
            picture[32:48] = np.roll(text, -9 * number, axis=1)
    black = np.full_like(bikes[0], 128)
    black[:HEIGHT] = 16
    shown, mixed = (
        np.interp(range(LENGTH), [0, 12, 27, 35, 43, 49], levels)[:, None, None]
        for levels in ([0, 1, 1, 1, 0, 1], [0, 0, 1, 1, 1, 0])
    )
    fades = (black * (1 - shown) + shown * (bikes * (1 - mixed) + cars * mixed)).round().astype(np.uint8)
    with av.open(f"testsrc2=size={WIDTH}x{HEIGHT}", format="lavfi") as container:
        pattern = slice_loss.untagged(resized(islice(container.decode(video=0), LENGTH), WIDTH, HEIGHT))
    return {
        "captions": [av.VideoFrame.from_ndarray(picture, "yuv420p") for picture in captions],
        "fades": [av.VideoFrame.from_ndarray(picture, "yuv420p") for picture in fades],
        "test pattern": pattern,
        "document at full size": read(document._replace(width=1024, height=768)),
    }
