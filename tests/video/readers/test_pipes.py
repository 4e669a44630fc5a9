import os
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest

import framegauge as fg
from tests.support.cli import COMMAND
from tests.support.media import encode, frame_bytes, make_clip, write_y4m, y4m_bytes

CLIP = make_clip(4, 320, 240)
Y4M = y4m_bytes(CLIP)


@pytest.fixture(autouse=True)
def _no_threads_are_left():
    before = threading.active_count()
    yield
    assert threading.active_count() == before


@contextmanager
def writing(folder, *writes, stall=False):
    """One thread opens FIFOs and does each `(name, bytes)` in turn. With `stall` it keeps them open."""
    paths = {name: folder / name for name, _ in writes}
    for path in paths.values():
        os.mkfifo(path)
    finished = threading.Event()

    def write():
        pipes = {name: path.open("wb", buffering=0) for name, path in paths.items()}
        with suppress(BrokenPipeError):
            for name, data in writes:
                pipes[name].write(data)
        if stall:
            finished.wait()
        for pipe in pipes.values():
            pipe.close()

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield list(paths.values())
    finally:
        finished.set()
        writer.join(60)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("kind", ["y4m", "yuv", "mkv", "ts", "h264"])
def test_a_fifo(tmp_path, kind, threads):
    plain = {"y4m": Y4M, "yuv": b"".join(map(frame_bytes, CLIP))}
    content = plain.get(kind) or encode(tmp_path / f"a.{kind}", CLIP).read_bytes()
    with writing(tmp_path, (f"pipe.{kind}", content)) as (pipe,):
        result = fg.score(CLIP, pipe, "psnr", threads=threads)
    assert (result.frame_count, result.scores["psnr"]) == (4, 100)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("order", [1, -1])
def test_one_writer_feeds_both_inputs(tmp_path, order, threads):
    parts = [y4m_bytes(CLIP[:1])] + [b"FRAME\n" + frame_bytes(frame) for frame in CLIP[1:]]
    with writing(tmp_path, *((name, part) for part in parts for name in "ab")) as pipes:
        assert fg.score(*pipes[::order], "psnr", threads=threads).frame_count == 4


@pytest.mark.parametrize("kind", ["y4m", "mkv"])
def test_a_pipe_that_closes_early(tmp_path, kind):
    content = Y4M if kind == "y4m" else encode(tmp_path / "a.mkv", CLIP).read_bytes()
    with (
        writing(tmp_path, ("pipe", content[: len(content) * 7 // 10])) as (pipe,),
        pytest.raises(fg.InputError, match=r"cut short.* frame 2"),
    ):
        fg.score(CLIP, pipe, "psnr", pair="shortest")


def test_an_mp4_whose_index_comes_last(tmp_path):
    content = encode(tmp_path / "a.mp4", CLIP).read_bytes()
    with (
        writing(tmp_path, ("pipe", content)) as (pipe,),
        pytest.raises(fg.InputError, match="through a pipe"),
    ):
        fg.score(CLIP, pipe, "psnr")


def test_a_stalled_pipe_holds_up_neither_the_end_nor_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr("framegauge.video.compare.feed._COUNTING_SECONDS", 0.05)
    with writing(tmp_path, ("a", Y4M), stall=True) as (pipe,):
        assert fg.score(CLIP, pipe, "psnr", frames=4).frame_count == 4
    with writing(tmp_path, ("b", Y4M), stall=True) as (pipe,), pytest.raises(fg.InputError, match="at least"):
        fg.score(CLIP[:2], pipe, "psnr")
    os.mkfifo(tmp_path / "no writer")
    with pytest.raises(fg.InputError, match="no such file"):
        fg.score(tmp_path / "no writer", tmp_path / "absent.y4m", "psnr")


@pytest.mark.parametrize("kind", ["y4m", "ts"])
def test_ctrl_c_ends_the_wait_for_a_pipe(tmp_path, kind):
    content = Y4M if kind == "y4m" else encode(tmp_path / "a.ts", CLIP).read_bytes()

    def interrupt(*_):
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGUSR1, interrupt)
    timer = threading.Timer(0.3, signal.pthread_kill, [threading.get_ident(), signal.SIGUSR1])
    with writing(tmp_path, ("pipe", content), stall=True) as (pipe,), pytest.raises(KeyboardInterrupt):  # noqa: PT012
        timer.start()
        fg.score(CLIP, pipe, "psnr")
    timer.join()
    signal.signal(signal.SIGUSR1, before)


def test_standard_input(tmp_path):
    arguments = [
        *COMMAND,
        "score",
        write_y4m(tmp_path / "a.y4m", CLIP),
        "-",
        "-m",
        "psnr",
        "--require",
        "psnr>=100",
    ]
    assert subprocess.run(arguments, input=Y4M, capture_output=True).returncode == 0
    with pytest.raises(fg.UsageError, match="standard input is given twice"):
        fg.score("-", "-")
