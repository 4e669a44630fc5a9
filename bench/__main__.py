"""Runs framegauge beside its peers and prints the ratios. Run `python -m bench` on an idle machine."""

import argparse
import platform
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import av

import framegauge as fg
from bench import commands, in_memory, simulation, whole_program
from bench.footage import Footage, default_clip, make_pair
from bench.samples import sample
from framegauge.cpu import describe_build, usable_cores

PARTS = (
    "commands", "program", "start-up", "memory", "simulation",
    "peers", "noisy", "group", "sets", "scaling", "small", "movie",
)  # fmt: skip
_PEER_PACKAGES = ("av", "imageio-ffmpeg", "opencv-contrib-python-headless", "fast-ssim", "numpy")


def describe_setting(clip: Path) -> None:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    print(
        f"framegauge {fg.__version__} ({describe_build()}); {processor}, {usable_cores()} cores; {clip.name}"
    )
    print(f"Python {platform.python_version()}; PyAV's FFmpeg {av.ffmpeg_version_info}", end="")
    for package in _PEER_PACKAGES:
        with suppress(PackageNotFoundError):
            print(f"; {package} {version(package)}", end="")
    print()


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part; may be repeated")
    names = [row.name for row in in_memory.ROWS]
    parser.add_argument("--row", choices=names, action="append", help="time this metric; may be repeated")
    jobs = [job.name for job in commands.JOBS]
    parser.add_argument("--job", choices=jobs, action="append", help="time this command; may be repeated")
    parser.add_argument("--footage", choices=commands.FOOTAGE, help="time the commands on this kind alone")
    parser.add_argument("--rounds", type=int, default=3, help="each figure is the median of this many")
    parser.add_argument("--clip", type=Path, default=default_clip(), help="natural video, best 1080p")
    parser.add_argument(
        "--folder", type=Path, help="make the clips (6 GB) here and keep them for the next run"
    )
    return parser.parse_args()


def report_whole_commands(parts: Sequence[str], arguments: argparse.Namespace, folder: Path) -> None:
    def clean(*names: str) -> list[Path]:
        return [commands.make_file(arguments.clip, folder, "clean", name) for name in names]

    if "commands" in parts:
        jobs = [job for job in commands.JOBS if not arguments.job or job.name in arguments.job]
        for footage in [arguments.footage] if arguments.footage else commands.FOOTAGE:
            commands.report_jobs(jobs, arguments.clip, folder, footage, arguments.rounds)
        commands.report_commands(jobs)
    if "program" in parts:
        whole_program.report_speed(clean("source.y4m", "encode.y4m"), arguments.rounds)
        simulation.report_serial_share(clean("source.y4m", "encode.y4m"), arguments.rounds)
    if "start-up" in parts:
        whole_program.report_start_up(folder)
    if "memory" in parts:
        whole_program.report_memory(clean("master.mp4", "encode.mp4"))
    if "simulation" in parts:
        simulation.report_simulation(clean("master.mp4", "encode.mp4"), arguments.rounds)


def main() -> None:
    arguments = read_arguments()
    parts, rounds = arguments.only or (("commands",) if arguments.job else PARTS), arguments.rounds
    rows = [row for row in in_memory.ROWS if not arguments.row or row.name in arguments.row]
    describe_setting(arguments.clip)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        report_whole_commands(parts, arguments, folder)
        pair = make_pair(arguments.clip, folder)
        if "peers" in parts:
            in_memory.report_peers(rows, Footage.decode(*pair), rounds, "clean footage")
        if "noisy" in parts:
            noisy = make_pair(arguments.clip, folder, noisy=True)
            in_memory.report_peers(rows, Footage.decode(*noisy), rounds, "noisy footage")
        if "group" in parts:
            in_memory.report_group(Footage.decode(*pair), rounds)
        if "sets" in parts:
            in_memory.report_instruction_sets(rows, Footage.decode(*pair), rounds)
        if "scaling" in parts:
            in_memory.report_scaling(rows, Footage.decode(*pair), rounds)
        if "small" in parts:
            carphone = Footage.decode(sample("carphone_pristine.mp4"), sample("carphone_distorted.mp4"))
            in_memory.report_small_push(carphone, rounds)
        if "movie" in parts:
            whole_program.report_movie(folder)


if __name__ == "__main__":
    main()
