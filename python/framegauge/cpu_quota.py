"""Reads the limit that Linux control groups, and so containers, put on CPU time."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from framegauge.system import OWN_PROCESS_FOLDER


@cache
def cpu_quota(process: str = OWN_PROCESS_FOLDER) -> int | None:
    """The tightest quota of this process's groups and their ancestors, rounded up to whole cores."""
    try:
        quotas = [_quota_of(folder) for folder in _group_folders(process)]
    except (OSError, ValueError):
        return None
    return min(filter(None, quotas), default=None)


def _group_folders(process: str) -> Iterator[str]:
    groups = {}
    for line in _read(f"{process}/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    for line in _read(f"{process}/mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, settings = system.split(" ")
        if kind not in groups or (kind == "cgroup" and "cpu" not in settings.split(",")):
            continue
        root, mount_point = map(_unescaped, mount.split(" ")[3:5])
        parts = os.path.relpath(groups[kind], root).split("/")
        # A container may be told of its group by a name that lies outside what it has mounted.
        depth = 0 if parts[0] in (".", "..") else len(parts)
        yield from (os.path.join(mount_point, *parts[:count]) for count in range(depth + 1))


def _quota_of(folder: str) -> int | None:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        # Version 2 writes no limit as "max", and version 1 as -1.
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join(_read(f"{folder}/{name}") for name in names).split())
            return math.ceil(quota / period) if quota > 0 and period > 0 else None
    return None


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path) if "\\" in path else path


def _read(path: str) -> str:
    with open(path, "rb") as file:
        return os.fsdecode(file.read())
