"""The commands that people type, from start to exit and on all cores, against FFmpeg's filters."""

import shlex
from pathlib import Path
from statistics import median
from typing import NamedTuple

from bench.programs import FFMPEG, FRAMEGAUGE, measure, transcode
from bench.tables import print_header, print_row, verdict
from framegauge.cpu import usable_cores

FOOTAGE = ("clean", "noisy")
FRAMES = 250
"""Ten seconds. To keep the encoding short, each file is a stretch of two seconds played five times."""
_STRETCH = 50
_ENOUGH_SECONDS = 8
"""A job gets no more rounds once ours have taken this long."""
_NOISE = ",noise=alls=8:allf=t"
_ENCODINGS = {
    "master.mp4": "-c:v libx264 -preset fast -crf 18",
    "master.mkv": "-c:v ffv1 -level 3",
    "encode.mp4": "-c:v libx264 -preset fast -crf 28",
    "540p.mp4": "-vf scale=960:540 -c:v libx264 -preset fast -crf 26",
    "hevc10.mp4": "-pix_fmt yuv420p10le -c:v libx265 -preset veryfast -crf 26 -x265-params log-level=error",
}
_PSNR_AND_SSIM = "split[a][b];[1:v]split[c][d];[a][c]psnr;[b][d]ssim"
_VMAF = f"[0:v][1:v]libvmaf=n_threads={usable_cores()}"


class Job(NamedTuple):
    name: str
    metrics: str | None
    reference: str
    distorted: str
    graph: str
    """FFmpeg's filters. Its first input is the distorted video."""
    target: float


JOBS = (
    Job("h264", "psnr,ssim_ffmpeg", "master.mp4", "encode.mp4", f"[0:v]{_PSNR_AND_SSIM}", 1),
    Job("rung", "psnr,ssim_ffmpeg", "source.y4m", "540p.mp4", f"[0:v]scale=1920:1080,{_PSNR_AND_SSIM}", 1.2),
    Job("hevc", "psnr,ssim_ffmpeg", "source.y4m", "hevc10.mp4", f"[0:v]{_PSNR_AND_SSIM}", 1),
    Job("ffv1", "psnr", "master.mkv", "encode.mp4", "[0:v][1:v]psnr", 1),
    Job("vmaf", "vmaf", "master.mp4", "encode.mp4", _VMAF, 2.5),
    Job("default", None, "master.mp4", "encode.mp4", _VMAF, 3),
)


def make_file(clip: Path, folder: Path, footage: str, name: str) -> Path:
    """`source.y4m` or one of its encodings, or `encode.y4m`, in a folder for the footage."""
    if name == "encode.y4m":
        return transcode(make_file(clip, folder, footage, "encode.mp4"), folder / footage / name, "")
    folder = folder / footage
    folder.mkdir(exist_ok=True)
    filters = "setpts=N/25/TB,scale=1920:1080:out_range=tv" + (_NOISE if footage == "noisy" else "")
    as_1080p = f"-vf {filters} -r 25 -frames:v {_STRETCH} -pix_fmt yuv420p"
    stretch = transcode(clip, folder / "stretch-source.y4m", as_1080p)
    if name in _ENCODINGS:
        stretch = transcode(stretch, folder / f"stretch-{name}", _ENCODINGS[name])
    options = "-c copy" if name in _ENCODINGS else ""
    return transcode(stretch, folder / name, options, repeats=FRAMES // _STRETCH - 1)


def report_jobs(jobs: list[Job], clip: Path, folder: Path, footage: str, rounds: int) -> None:
    print_header(f"{FRAMES} frames of 1080p, {footage} footage", "ours", "FFmpeg", "our speed", "target")
    # libvmaf takes as long as all the rest, so it runs once for the jobs that have it as their peer.
    peer_seconds: dict[str, list[float]] = {}
    for job in jobs:
        for name in (job.reference, job.distorted):
            place = make_file(clip, folder, footage, name).parent
        peer = peer_seconds.setdefault(shlex.join(_peer_arguments(job)), [])
        ours: list[float] = []
        while len(ours) < rounds and sum(ours) < _ENOUGH_SECONDS:
            ours.append(measure([*FRAMEGAUGE, *_our_arguments(job)], place).seconds)
            if not (peer and job.graph == _VMAF):
                peer.append(measure([*FFMPEG, "-v", "error", *_peer_arguments(job)], place).seconds)
        speed = median(peer) / median(ours)
        times = f"{median(ours):.2f} s", f"{median(peer):.2f} s"
        print_row(f"`{job.name}`", *times, f"{speed:.2f}x", verdict(speed, job.target))


def report_commands(jobs: list[Job]) -> None:
    print_header("job", "ours", "FFmpeg")
    for job in jobs:
        ours, peer = shlex.join(_our_arguments(job)), shlex.join(_peer_arguments(job))
        print_row(f"`{job.name}`", f"`framegauge {ours}`", f"`ffmpeg {peer}`")


def _our_arguments(job: Job) -> list[str]:
    return ["score", job.reference, job.distorted, *(["-m", job.metrics] if job.metrics else [])]


def _peer_arguments(job: Job) -> list[str]:
    return ["-i", job.distorted, "-i", job.reference, "-lavfi", job.graph, "-f", "null", "-"]
