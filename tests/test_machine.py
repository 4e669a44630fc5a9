"""Quotas, OpenMP's places, and a system that refuses threads."""

import os
import subprocess
import sys

import pytest

from framegauge import cpu
from framegauge.cpu_quota import cpu_quota
from tests.support.media import make_clip, write_y4m

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
V2 = "30 25 0:26 {root} {point} rw,nosuid shared:4 - cgroup2 cgroup2 rw"
V1 = "31 25 0:27 {root} {point} rw - cgroup cgroup rw,cpu,cpuacct"


def v1(quota):
    return {"cpu.cfs_quota_us": quota, "cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("mount", "root", "group", "files", "expected"),
    [
        (V2, "/", "0::/", {"cpu.max": "200000 100000"}, 2),
        (V2, "/", "0::/", {"cpu.max": "max 100000"}, None),
        (V2, "/", "0::/", {"cpu.max": "10000 100000"}, 1),
        (V2, "/", "0::/pod/job", {"pod/cpu.max": "250000 100000", "pod/job/cpu.max": "800000 100000"}, 3),
        (V2, "/", "0::/../elsewhere", {"cpu.max": "200000 50000"}, 4),
        (V2, "/", "0::/", {"cpu.max": "nonsense"}, None),
        (V1, "/docker/abc", "5:memory:/x\n4:cpu,cpuacct:/docker/abc\n0::/", v1(150000), 2),
        (V1, "/", "4:cpu,cpuacct:/", v1(-1), None),
        (V1, "/", "4:cpuset:/", v1(100000), None),
    ],
)
def test_quotas(tmp_path, mount, root, group, files, expected):
    point = tmp_path / "control groups"
    for name, text in files.items():
        (point / name).parent.mkdir(parents=True, exist_ok=True)
        (point / name).write_text(f"{text}\n")
    mounts = "22 1 8:1 / / rw - ext4 /dev/sda rw\n" + mount.format(
        root=root, point=str(point).replace(" ", "\\040")
    )
    (tmp_path / "mountinfo").write_text(mounts + "\n")
    (tmp_path / "cgroup").write_text(group + "\n")
    assert cpu_quota(str(tmp_path)) == expected


def test_a_quota_limits_the_default_threads(tmp_path, monkeypatch):
    assert cpu_quota(str(tmp_path / "absent")) is None
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cpu, "cpu_quota", lambda: 2)
    assert (cpu.thread_count(None), cpu.thread_count(5)) == (2, 5)


BOUND = """
import os, threading, numpy as np, framegauge as fg
def score():
    fg.Scorer("ssim", threads=2).push(*np.zeros((2, 600, 600), np.uint8))
    print(*{len(os.sched_getaffinity(int(task))) for task in os.listdir("/proc/self/task")})
print(len(os.sched_getaffinity(0)))
score()
threading.Thread(target=score).start()
"""


@on_linux
@pytest.mark.parametrize("setting", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "cores"}])
def test_openmps_binding_leaves_every_thread_all_the_cores(setting):
    printed = subprocess.check_output([sys.executable, "-c", BOUND], env=os.environ | setting, text=True)
    assert printed.split() == [str(len(os.sched_getaffinity(0)))] * 3


CAPPED = """
import resource, sys, psutil, framegauge.scoring.score
from framegauge.cli import main
room = psutil.Process().memory_info().vms + (300 << 20)
resource.setrlimit(resource.RLIMIT_AS, (room, room))
main(["score", sys.argv[1], sys.argv[1], "--threads", "256"])
"""


@on_linux
def test_threads_that_cannot_start_are_an_error_and_not_a_failed_gate(tmp_path):
    path = write_y4m(tmp_path / "a.y4m", make_clip(3, 640, 360))
    run = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "ask for fewer with --threads" in run.stderr
