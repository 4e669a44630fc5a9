"""Runs whole programs, ours and FFmpeg, and measures what they cost."""

import resource
import shlex
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import imageio_ffmpeg
import psutil

FFMPEG = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-hide_banner"]
FRAMEGAUGE = [sys.executable, "-m", "framegauge"]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    """Resident, summed over the program's processes; only if asked for."""


def measure(command: list[str], folder: Path, watch_memory: bool = False) -> Cost:
    peak, ended = 0, threading.Event()

    def watch(root: psutil.Process) -> None:
        nonlocal peak
        while not ended.wait(0.02):
            with suppress(psutil.Error):
                processes = (root, *root.children(recursive=True))
                peak = max(peak, sum(process.memory_info().rss for process in processes))

    cpu_before, start = _children_cpu_seconds(), time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        if watch_memory:
            threading.Thread(target=watch, args=(psutil.Process(process.pid),)).start()
    seconds = time.perf_counter() - start
    ended.set()
    if process.returncode:
        sys.exit(f"{shlex.join(command)} failed")
    return Cost(seconds, _children_cpu_seconds() - cpu_before, peak / 1e6)


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def transcode(source: Path, target: Path, options: str, repeats: int = 0) -> Path:
    """Makes `target`, unless an earlier run left it, from `source` played `repeats` more times."""
    if not target.exists():
        reading = ["-v", "error", "-stream_loop", str(repeats), "-i", str(source), "-an"]
        subprocess.run([*FFMPEG, *reading, *options.split(), target], check=True)
    return target
