"""Times the command, from start to exit, on files in the page cache."""

import sys
from pathlib import Path
from statistics import median

from bench.commands import FRAMES
from bench.programs import FFMPEG, FRAMEGAUGE, measure, transcode
from bench.samples import sample
from bench.tables import print_header, print_row, verdict


def _score(pair: list[Path], threads: int) -> list[str]:
    return [*FRAMEGAUGE, "score", *map(str, pair), "--threads", str(threads)]


def report_speed(pair: list[Path], rounds: int) -> None:
    folder = pair[0].parent
    print_header(f"default metrics, {FRAMES} frames of Y4M", "measured", "ratio", "target")
    runs = [[measure(_score(pair, threads), folder) for threads in (1, 2)] for _ in range(rounds)]
    one, two = (median(run[column].seconds for run in runs) for column in (0, 1))
    ours = median(run[0].cpu_seconds for run in runs)
    inputs = [argument for path in reversed(pair) for argument in ("-threads", "1", "-i", str(path))]
    graph = ["-filter_complex_threads", "1", "-lavfi", "libvmaf", "-f", "null", "-"]
    vmaf = measure([*FFMPEG, "-v", "error", *inputs, *graph], folder).cpu_seconds
    times = f"{ours:.2f} s of CPU; FFmpeg {vmaf:.1f} s"
    print_row("speed against VMAF 0.6.1", times, f"{vmaf / ours:.1f}x", verdict(vmaf / ours, 6))
    print_row(
        "two threads against one", f"{two:.2f} s; {one:.2f} s", f"{one / two:.2f}x", verdict(one / two, 1.8)
    )


def report_start_up(folder: Path) -> None:
    print_header("start to exit", "measured", "ratio", "target")
    names = ("carphone_pristine", "carphone_distorted")
    pair = [str(transcode(sample(f"{name}.mp4"), folder / f"{name}-1.y4m", "-frames:v 1")) for name in names]
    commands = ([*FRAMEGAUGE, "score", *pair], [sys.executable, "-c", "import numpy"])
    runs = [[measure(command, folder).seconds for command in commands] for _ in range(15)]
    ours, numpy = (median(column) for column in zip(*runs, strict=True))
    times = f"{1000 * ours:.0f} ms; `import numpy` {1000 * numpy:.0f} ms"
    print_row("one 176x144 frame", times, f"{ours / numpy:.2f}", verdict(ours / numpy, most=2))


def report_memory(pair: list[Path]) -> None:
    short = FRAMES // 10
    print_header(
        "peak memory: H.264, two threads", f"{short} frames", "target", "ten times as long", "target"
    )
    for name, choice in (("default metrics", []), ("`vmaf`", ["-m", "vmaf"])):
        first, second = (
            measure([*_score(pair, 2), *choice, "--frames", str(frames)], pair[0].parent, True).peak_megabytes
            for frames in (short, FRAMES)
        )
        longer = f"{second:.0f} MB, {second / first:.2f}", verdict(second / first, most=1.1)
        print_row(name, f"{first:.0f} MB", verdict(max(first, second), most=250), *longer)


def report_movie(folder: Path) -> None:
    print_header("`movie`, one thread", "measured", "target")
    source = transcode(sample("bikes.mp4"), folder / "ten-seconds.y4m", "-vf scale=768:432")
    encode = transcode(source, folder / "ten-seconds.mp4", "-c:v libx264 -preset veryfast -crf 30")
    seconds = measure([*_score([source, encode], 1), "-m", "movie"], folder).cpu_seconds
    print_row("250 frames of 768x432", f"{seconds:.1f} s of CPU", verdict(seconds, most=120))
