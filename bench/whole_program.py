"""Times the command, from start to exit, on files in the page cache."""

import sys
from pathlib import Path
from statistics import median

from bench.footage import FRAMES
from bench.programs import FFMPEG, FRAMEGAUGE, measure, sample, transcode
from bench.tables import print_header, print_row, verdict

_LONG = 20
"""The long clips are the pair played this many times."""


def _looped(path: Path, times: int, suffix: str) -> Path:
    options = "-c copy" if suffix == ".mp4" else ""
    return transcode(path, path.with_name(f"{path.stem}-{times}{suffix}"), options, repeats=times - 1)


def _score(pair: list[Path], threads: int) -> list[str]:
    return [*FRAMEGAUGE, "score", *map(str, pair), "--threads", str(threads)]


def report_speed(source: Path, encode: Path, rounds: int) -> None:
    folder = source.parent
    print_header(f"default metrics, {_LONG * FRAMES} frames of Y4M", "measured", "ratio", "target")
    pair = [_looped(path, _LONG, ".y4m") for path in (source, encode)]
    runs = [[measure(_score(pair, threads), folder) for threads in (1, 2)] for _ in range(rounds)]
    one, two = (median(run[column].seconds for run in runs) for column in (0, 1))
    ours = median(run[0].cpu_seconds for run in runs)
    inputs = [argument for path in reversed(pair) for argument in ("-threads", "1", "-i", str(path))]
    graph = ["-filter_complex_threads", "1", "-lavfi", "libvmaf", "-f", "null", "-"]
    vmaf = measure([*FFMPEG, "-v", "error", *inputs, *graph], folder).cpu_seconds
    times = f"{ours:.2f} s of CPU; FFmpeg {vmaf:.1f} s"
    print_row("speed against VMAF 0.6.1", times, f"{vmaf / ours:.1f}x", verdict(vmaf / ours, 6))
    print_row(
        "two threads against one", f"{two:.2f} s; {one:.2f} s", f"{one / two:.2f}x", verdict(one / two, 1.7)
    )


def report_start_up(folder: Path) -> None:
    print_header("start to exit", "measured", "ratio", "target")
    names = ("carphone_pristine", "carphone_distorted")
    pair = [str(transcode(sample(f"{name}.mp4"), folder / f"{name}-1.y4m", "-frames:v 1")) for name in names]
    commands = ([*FRAMEGAUGE, "score", *pair], [sys.executable, "-c", "import numpy"])
    runs = [[measure(command, folder).seconds for command in commands] for _ in range(15)]
    ours, numpy = (median(column) for column in zip(*runs, strict=True))
    times = f"{1000 * ours:.0f} ms; `import numpy` {1000 * numpy:.0f} ms"
    print_row("one 176x144 frame", times, f"{ours / numpy:.2f}", verdict(ours / numpy, most=2.5))


def report_memory(source: Path, encode: Path) -> None:
    short = _LONG // 10
    print_header(
        "peak memory, two threads", f"{short * FRAMES} frames", "target", "ten times as long", "target"
    )
    master = transcode(source, source.with_name("master.mp4"), "-c:v libx264 -preset veryfast -crf 12")
    for name, suffix, reference in (("Y4M", ".y4m", source), ("H.264", ".mp4", master)):
        pairs = ([_looped(path, times, suffix) for path in (reference, encode)] for times in (short, _LONG))
        first, second = (
            measure(_score(pair, 2), source.parent, watch_memory=True).peak_megabytes for pair in pairs
        )
        growth = verdict(second / first, most=1.1)
        print_row(
            name,
            f"{first:.0f} MB",
            verdict(first, most=250),
            f"{second:.0f} MB, {second / first:.2f}",
            growth,
        )


def report_movie(folder: Path) -> None:
    print_header("`movie`, one thread", "measured", "target")
    source = transcode(sample("bikes.mp4"), folder / "ten-seconds.y4m", "-vf scale=768:432")
    encode = transcode(source, folder / "ten-seconds.mp4", "-c:v libx264 -preset veryfast -crf 30")
    seconds = measure([*_score([source, encode], 1), "-m", "movie"], folder).cpu_seconds
    print_row("250 frames of 768x432", f"{seconds:.1f} s of CPU", verdict(seconds, most=120))
