"""Measures batch scoring: its rate beside FFmpeg's, how it scales, and what sharing a reference saves.

Run `python -m bench.batch` on an idle machine. Every time includes starting the programs.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import framegauge as fg
from bench.programs import FFMPEG, FRAMEGAUGE, Cost, measure, transcode
from bench.samples import sample
from framegauge.cpu import describe_build, usable_cores
from framegauge.results.saved import read_results

SMALL_FRAMES = 30
CRFS = (20, 23, 26, 29, 32, 35, 38, 41)
LADDER_METRICS = "psnr,bd_tpw_ssim"
PARTS = ("rate", "scaling", "sharing")


def small_pairs(folder: Path, count: int, encodes_each: int) -> list[tuple[str, str]]:
    """A second of 176x144 as Y4M, and H.264 encodes of it. The many files are links to these few."""
    source = transcode(sample("carphone_pristine.mp4"), folder / "small.y4m", f"-frames:v {SMALL_FRAMES}")
    encodes = [transcode(source, folder / f"small{crf}.mp4", f"-c:v libx264 -crf {crf}") for crf in CRFS]
    pairs = [(f"source{index // encodes_each}.y4m", f"encode{index}.mp4") for index in range(count)]
    for index, pair in enumerate(pairs):
        for name, original in zip(pair, (source, encodes[index % len(encodes)]), strict=True):
            with suppress(FileExistsError):
                os.link(original, folder / name)
    return pairs


def run_batch(folder: Path, pairs: list[tuple[str, str]], metrics: str, watch_memory: bool = False) -> Cost:
    (folder / "jobs.csv").write_text("reference,distorted\n" + "".join(f"{r},{d}\n" for r, d in pairs))
    (folder / "out.jsonl").unlink(missing_ok=True)
    return measure([*FRAMEGAUGE, "batch", "jobs.csv", "-o", "out.jsonl", "-m", metrics], folder, watch_memory)


def ffmpeg_arguments(reference: str, distorted: str) -> list[str]:
    graph = "[1]split[a][b];[0][a]psnr[c];[c][b]ssim"
    inputs = ["-threads", "1", "-i", distorted, "-threads", "1", "-i", reference]
    return [*inputs, "-filter_complex_threads", "1", "-lavfi", graph, "-f", "null", "-"]


def require_same_scores(folder: Path, pair: tuple[str, str]) -> None:
    log = subprocess.run(
        [*FFMPEG, *ffmpeg_arguments(*pair)], cwd=folder, capture_output=True, text=True
    ).stderr
    ours = next(read_results(folder / "out.jsonl")).result
    for key, pattern in (("psnr_global", r"average:([\d.]+)"), ("ssim_ffmpeg", r"All:([\d.]+)")):
        if ours is None or abs(ours.scores[key] - float(re.findall(pattern, log)[0])) > 1e-5:
            sys.exit(f"{key} differs from FFmpeg's, so the two did not do the same work")


def report_rate(folder: Path, count: int) -> None:
    print(f"\n{count} small pairs, psnr and ssim; target: twice FFmpeg's rate")
    for label, encodes_each in (("each with its own reference", 1), ("eight to a reference", 8)):
        pairs = small_pairs(folder, count, encodes_each)
        (folder / "arguments").write_text(
            "".join(shlex.join(ffmpeg_arguments(*pair)) + "\n" for pair in pairs)
        )
        xargs = shlex.join(["xargs", "-P", str(usable_cores()), "-L", "1", *FFMPEG, "-v", "error"])
        theirs = measure(["sh", "-c", f"{xargs} < arguments"], folder).seconds
        ours = run_batch(folder, pairs, "psnr,ssim_ffmpeg").seconds
        require_same_scores(folder, pairs[0])
        print(f"  {label}: {count / ours:.0f} pairs/s, xargs {count / theirs:.0f}: {theirs / ours:.2f}x")


def report_scaling(folder: Path, count: int) -> None:
    print("\nten times the pairs, each with its own reference; target: linear time, flat memory")
    for jobs in (count, 10 * count):
        cost = run_batch(folder, small_pairs(folder, jobs, 1), "psnr,ssim_ffmpeg", watch_memory=True)
        each = 1000 * cost.seconds / jobs
        print(
            f"  {jobs} pairs: {cost.seconds:.1f} s, {each:.2f} ms a pair, peak {cost.peak_megabytes:.0f} MB"
        )


def ladder(folder: Path, frames: int) -> list[tuple[str, str]]:
    """Big Buck Bunny, enlarged to 1080p and kept as high-quality H.264, and eight encodes of that."""
    master = f"-frames:v {frames} -vf scale=1920:1080:flags=lanczos -c:v libx264 -preset veryfast -crf 12"
    reference = transcode(sample("bigbuckbunny.mp4"), folder / f"master{frames}.mp4", master)
    encodes = (
        transcode(
            reference, folder / f"ladder{frames}-{crf}.mp4", f"-c:v libx264 -preset veryfast -crf {crf}"
        )
        for crf in CRFS
    )
    return [(reference.name, encode.name) for encode in encodes]


def report_sharing(folder: Path, frames: int) -> None:
    print(f"\neight encodes of one 1080p reference, {frames} frames, {LADDER_METRICS}; target: at most 70 %")
    pairs = ladder(folder, frames)
    separate = sum(
        measure([*FRAMEGAUGE, "score", *pair, "-m", LADDER_METRICS], folder).cpu_seconds for pair in pairs
    )
    together = run_batch(folder, pairs, LADDER_METRICS).cpu_seconds
    print(f"  batch {together:.2f} s of CPU, eight runs {separate:.2f} s: {100 * together / separate:.0f} %")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part; may be repeated")
    parser.add_argument("--pairs", type=int, default=500, help="the count of small pairs")
    parser.add_argument("--frames", type=int, default=120, help="the length of the 1080p clip, up to 132")
    parser.add_argument("--folder", type=Path, help="make the clips here and keep them for the next run")
    arguments = parser.parse_args()
    parts = arguments.only or PARTS
    print(f"framegauge {fg.__version__} ({describe_build()}), {usable_cores()} cores")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if "rate" in parts:
            report_rate(folder, arguments.pairs)
        if "scaling" in parts:
            report_scaling(folder, arguments.pairs)
        if "sharing" in parts:
            report_sharing(folder, arguments.frames)


if __name__ == "__main__":
    main()
