import csv
import json
import signal
import subprocess
from pathlib import Path

import pytest

import framegauge as fg
from framegauge.results.saved import read_results
from tests.support.cli import COMMAND, run_cli
from tests.support.events import EXPECTED, eventful_clip, spans
from tests.support.media import write_y4m, y4m_bytes

SAMPLE = Path(__file__).parents[1] / "samples" / "inspect-v1.json"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_y4m(tmp_path / "clip.y4m", eventful_clip())


def rows_of(name):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_has_scores_events_and_notes(capsys):
    shown = run_cli(capsys, "inspect", "clip.y4m")
    lines = [line.split() for line in shown.out.splitlines() if line]
    assert (shown.status, shown.err) == (0, "")
    assert {"blockiness", "blur", "note:"} <= {line[0] for line in lines}
    assert ["freeze", "0:00.360", "0:02.800", "2.440", "9-69"] in lines
    assert (
        "No freeze of 3 s or more"
        in run_cli(capsys, "inspect", "clip.y4m", "--freeze-duration", 3, "--black-duration", "1:00").out
    )


@pytest.mark.parametrize("ending", ["", "-dist", "-ref"])
def test_the_flags_of_score_for_either_input_apply_to_the_video(capsys, ending):
    flags = f"--crop{ending} 32x24+2+2 --skip{ending} 3 --stream{ending} 0 --frames 2 --json -"
    stored = run_cli(capsys, "inspect", "clip.y4m", *flags.split()).json
    assert (stored["video"]["width"], stored["details"]["inputs"]["first_frame"]) == (32, 3)


def test_the_files(capsys):
    files = "--json - --csv frames.csv --events-csv events.csv --summary-csv summary.csv"
    stored = run_cli(capsys, "inspect", "clip.y4m", "--skip", 2, "--every", 3, *files.split()).json
    assert (stored["schema"], stored["version"]) == ("framegauge.inspect", 1)
    assert stored.items() >= fg.inspect("clip.y4m", skip_dist=2, every=3).to_dict().items()
    assert [(event["kind"], event["start"], event["end"]) for event in stored["events"]] == EXPECTED
    frames = rows_of("frames.csv")
    assert [(int(row["frame"]), float(row["time"])) for row in frames] == [
        (n, n / 25) for n in range(2, 145, 3)
    ]
    assert [float(row["blockiness"]) for row in frames] == stored["frames"]["blockiness"]
    assert [int(row["frame"]) for row in frames if row["in_black"] == "1"] == list(range(80, 135, 3))
    assert [(row["kind"], row["frames"]) for row in rows_of("events.csv")] == [
        ("freeze", "61"),
        ("black", "55"),
    ]
    assert rows_of("summary.csv")[0]["freeze_seconds"] == "2.44"


@pytest.mark.parametrize(
    ("gate", "status", "message"),
    [
        ("freeze_longest<=2.44", 0, ""),
        ("blockiness.max<1e6", 0, ""),
        ("freeze_count<1", 1, "clip.y4m fails freeze_count<1: the value is 1"),
        ("BLACK_SECONDS<2", 1, "the value is 2.2"),
        ("cambi<5", 1, "the value is undefined, because cambi was not scored"),
        ("freeze_count.max<9", 1, "freeze_count has no value for each frame; leave out .max"),
        ("psnr>30", 2, "freeze_count"),
    ],
)
def test_gates(capsys, gate, status, message):
    shown = run_cli(capsys, "inspect", "clip.y4m", "--require", gate, "--json", "out.json")
    assert shown.status == status
    assert message in shown.err
    if status < 2:
        assert json.loads(Path("out.json").read_text())["requirements"][0]["met"] == (status == 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("clip.y4m -m vmaf", "vmaf needs a reference"),
        ("clip.y4m --skip 500", "so --skip 500 leaves none"),
        ("clip.y4m --freeze-noise 3", "from 0 to 1"),
        ("clip.y4m --csv clip.y4m", "it is an input"),
        ("cut.y4m", "cut short"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(capsys, arguments, message):
    Path("cut.y4m").write_bytes(Path("clip.y4m").read_bytes()[:-9])
    shown = run_cli(capsys, "inspect", *arguments.split(), "--json", "out.json")
    assert (shown.status, shown.out, shown.err.count("\n")) == (2, "", 1)
    assert message in shown.err
    assert not Path("out.json").exists()


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (None, 2)])
def test_a_live_pipe_shows_events_at_once_and_loses_nothing(ending, status):
    with subprocess.Popen(
        [*COMMAND, "inspect", "-", "-m", "blockiness", "--json", "out.json"],
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
        # The test may itself run where SIGINT is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # The frame that ends the freeze, and a part of the next.
        process.stdin.write(y4m_bytes(eventful_clip()[:72])[:-100])
        process.stdin.flush()
        assert process.stdout.readline() == b"freeze from 0:00.360 and still going on\n"
        assert process.stdout.readline() == b"freeze from 0:00.360 to 0:02.800 (2.440 s)\n"
        process.send_signal(ending) if ending else process.stdin.close()
        assert process.wait() == status
        assert b"71 frames" in process.stdout.read()
        assert b"Traceback" not in process.stderr.read()
    (saved,) = read_results("out.json")
    assert spans(saved.result) == EXPECTED[:1]
    assert list(saved.result.frames["blockiness"]) == list(
        fg.inspect("clip.y4m", frames=71).frames["blockiness"]
    )


def test_the_files_are_written_although_the_reader_of_the_events_has_gone():
    command = [*COMMAND, "inspect", "-", "-m", "freeze", "--json", "out.json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.close()
        process.stdin.write(y4m_bytes(eventful_clip()[:60]))
        process.stdin.flush()
        assert process.wait() == 141
    (saved,) = read_results("out.json")
    assert spans(saved.result) == [("freeze", 0.36, 2.4)]


def test_the_document_of_version_1_opens():
    """A release wrote the sample. Never write it again."""
    stored = json.loads(SAMPLE.read_text())
    (saved,) = read_results(SAMPLE)
    assert spans(saved.result) == EXPECTED
    envelope = {"schema", "version", "framegauge", "requirements"}
    assert {**saved.result.to_dict(), "bitrate": saved.bitrate}.items() >= {
        key: value for key, value in stored.items() if key not in envelope
    }.items()


def test_a_later_version_asks_for_an_upgrade():
    Path("later.json").write_text(json.dumps({**json.loads(SAMPLE.read_text()), "version": 2}))
    with pytest.raises(fg.InputError, match="upgrade"):
        list(read_results("later.json"))
