"""Systems without POSIX, locales with a decimal comma, and a full temporary folder."""

import json
import locale
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from framegauge import system
from framegauge.video.compare.colour_steps import SitedChroma
from tests.support.cli import run_cli
from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture
from tests.support.media import add_noise, encode, make_clip, write_y4m
from tests.support.vmaf_models import one_vector_model, saved

PACKAGE = Path(fg.__file__).parent
POSIX_MODULES = ("fcntl", "resource", "termios", "pty", "tty", "pwd", "grp", "syslog")
# What Python's manual marks as missing on Windows, of the names that a program like ours might use.
POSIX_NAMES = {
    "os": r"(fork|forkpty|register_at_fork|sched_.*|killpg|[gs]etpg(id|rp)|[gs]etsid|gete?[ug]id"
    r"|p(read|write)v?|readv|writev|f?chown|fchmod|fdatasync|f?statvfs|lockf|mkfifo|nice|pipe2|posix_.*|sendfile"
    r"|sysconf|wait[34]?|memfd_create|"
    r"[gs]et_blocking|O_(NONBLOCK|NDELAY|CLOEXEC|DIRECT|DIRECTORY|NOFOLLOW|D?SYNC|PATH))",
    "signal": r"(SIG(HUP|KILL|PIPE|ALRM|CHLD|CONT|STOP|TSTP|QUIT|USR.|WINCH|_(UN)?BLOCK|_SETMASK)|pthread_.*"
    r"|alarm|setitimer|sigwait.*|pause)",
    "select": r"(e?poll|E?POLL.*|PIPE_BUF)",
    "mmap": r"(MAP_.*|PROT_.*|MADV_.*)",
}
# Python runs this at start-up in every process, a batch's workers included.
WITHOUT_POSIX = f"""
import os, re, subprocess, sys
for name in {POSIX_MODULES}:
    sys.modules[name] = None
for name, pattern in {POSIX_NAMES}.items():
    module = __import__(name)
    for member in filter(re.compile(pattern).fullmatch, dir(module)):
        delattr(module, member)
os.supports_dir_fd.clear()
subprocess._USE_POSIX_SPAWN = False
from framegauge import system
system.OWN_PROCESS_FOLDER = system._DESCRIPTOR_FOLDER = "/absent"
system._LC_NUMERIC_MASKS.clear()
print("without POSIX")
"""
PROGRAM = """
import importlib, pkgutil, sys
import framegauge
from framegauge.cli import main
for module in pkgutil.walk_packages(framegauge.__path__, "framegauge."):
    importlib.import_module(module.name)
for command in sys.argv[1:]:
    main(command.split())
"""


def test_only_one_module_names_what_is_posix_only():
    members = (rf"{module}(\.| import .*\b){pattern}\b" for module, pattern in POSIX_NAMES.items())
    modules = rf"(import|from) ({'|'.join(POSIX_MODULES)})\b"
    others = (
        r"select\.select\(",
        r"CDLL\(",
        "pass_fds=",
        "preexec_fn=",
        "start_new_session=",
        "process_group=",
    )
    patterns = [re.compile(pattern) for pattern in (*members, modules, *others)]
    texts = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    users = {path.name for path, text in texts.items() if any(each.search(text) for each in patterns)}
    assert users == {"system.py"}


def test_the_package_works_without_those_names(folder):
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(WITHOUT_POSIX)
    encode(folder / "a.mp4", make_clip())
    encode(folder / "b.ts", add_noise(make_clip()))
    (folder / "moved.csv").write_text("reference,distorted\nref.y4m,d3.y4m\nref.y4m,d1.y4m\n")
    commands = [
        "--help",
        "score a.mp4 b.ts -m psnr --json score.json",
        "batch jobs.csv -o out.jsonl -m psnr --threads 1 --timeout 60",
        "batch moved.csv -o out.jsonl -m psnr --csv out.csv",
        "demo -m psnr",
    ]
    paths = os.pathsep.join([str(folder / "site"), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, *commands],
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for words in ("without POSIX", "3 scored", "2 already done", "could not be locked", "Now try"):
        assert words in done.stdout
    [result] = json.loads((folder / "score.json").read_text())["results"]
    assert result["scores"] == fg.score("a.mp4", "b.ts", "psnr").scores


def test_a_model_file_reaches_libvmaf_without_names_for_descriptors(folder, monkeypatch):
    model = saved(one_vector_model(), folder / "it's: a b=\\c .json")
    expected = fg.score("ref.y4m", "d1.y4m", f"vmaf:engine=libvmaf:model={model}").scores
    monkeypatch.setattr(system, "_DESCRIPTOR_FOLDER", "/absent")
    assert fg.score("ref.y4m", "d1.y4m", f"vmaf:engine=libvmaf:model={model}").scores == expected


@contextmanager
def decimal_comma(folder, monkeypatch):
    """With glibc the locale is built from nothing, so no package of locales is needed."""
    name = "de_DE.UTF-8"
    if shutil.which("localedef"):
        name = "comma"
        letters = "".join(f"<U{code:04X}> \\x{code:02x}\n" for code in range(128))
        (folder / "letters").write_text(f"<code_set_name> ANSI_X3.4-1968\nCHARMAP\n{letters}END CHARMAP\n")
        numbers = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n'
        (folder / "numbers").write_text(numbers)
        # Its status is 1, because the other categories are missing.
        subprocess.run(
            ["localedef", "-c", "-f", "./letters", "-i", "./numbers", "./comma"], capture_output=True
        )
        monkeypatch.setenv("LOCPATH", str(folder))
    before = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, name)
    try:
        assert locale.localeconv()["decimal_point"] == ","
        yield
        assert locale.localeconv()["decimal_point"] == ",", "the program's own choice stays"
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


@pytest.mark.parametrize(("threads", "has_uselocale"), [(1, True), (2, True), (2, False)])
def test_a_decimal_comma_changes_no_score(folder, monkeypatch, threads, has_uselocale):
    clip = make_clip(3, 320, 320)
    write_y4m(folder / "a.y4m", clip)
    write_y4m(folder / "b.y4m", add_noise(clip))
    metrics = ["xpsnr", "vmaf:model=vmaf_b_v0.6.3", "vmaf_neg:engine=libvmaf", "vmaf_v1:engine=libvmaf"]
    chroma = [np.arange(256, dtype=np.uint8).reshape(16, 16) * 37] * 2

    def measure():
        sited = SitedChroma(
            fg.FrameFormat(32, 32, 8, "420"), fg.FrameFormat(32, 32, 8, "444"), ("left", None), 1
        )
        return fg.score("a.y4m", "b.y4m", metrics, threads=threads).to_dict(), sited(chroma)[0].tolist()

    expected = measure()
    if not has_uselocale:
        monkeypatch.setattr(system, "_thread_locale_switch", lambda: None)
    with decimal_comma(folder, monkeypatch):
        assert measure() == expected


@contextmanager
def room_for(byte_count):
    """No file can grow beyond this."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (byte_count, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("room", [0, 500])
@pytest.mark.parametrize("is_chosen", [True, False])
@pytest.mark.parametrize("command", ["score ref.y4m d1.y4m -m vmaf:engine=libvmaf", "demo"])
def test_a_full_temporary_folder_is_named(capsys, folder, monkeypatch, room, is_chosen, command):
    (folder / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder / "scratch"))
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "scratch") if is_chosen else None)
    monkeypatch.setattr("framegauge.cli.commands.demo_clip._FRAME_COUNT", 2)
    with room_for(room):
        outcome = run_cli(capsys, *command.split())
    assert (outcome.status, os.listdir("scratch")) == (2, [])
    assert str(folder / "scratch") in outcome.err
