import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from bench.experiments import lossy_channel
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE
from tests.support.footage import coded, source, x264

ROW_SLICES = "keyint=25:scenecut=0:bframes=0:slice-max-mbs=16"


def diagnose(reference, distorted, **options):
    return fg.diagnose(reference, distorted, fps=25, threads=1, **options)


def without_slices(stream, *lost):
    """`lost` holds a picture and a row of macroblocks for each slice."""
    stream = list(stream)
    for picture, row in lost:
        units = stream[picture].data.split(b"\0\0\1")
        del units[1 + row]
        stream[picture] = stream[picture]._replace(data=b"\0\0\1".join(units))
    return stream


@pytest.fixture(scope="module")
def bikes():
    return source("bikes")[:100]


@pytest.fixture(scope="module")
def stream(bikes):
    return x264(bikes, 24, ROW_SLICES)


@pytest.fixture(scope="module")
def damaged(stream):
    return without_slices(stream, (40, 3), (80, 5))


def test_a_perfect_copy_is_unimpaired(bikes):
    found = diagnose(bikes[:30], bikes[:30])
    assert (found.impairment, found.mos, found.events) == ("none", 5, [])


@pytest.mark.parametrize("crf", [32, 51])
def test_a_clean_encode_with_cuts_is_coding_and_scored_by_vqm(bikes, crf):
    encode = coded(bikes, crf)
    found = diagnose(bikes, encode)
    assert (found.impairment, found.metric, found.events) == ("coding", "vqm", [])
    assert found.mos == max(1, 5 - 4 * fg.score(bikes, encode, "vqm", fps=25).scores["vqm"])


def test_an_upscaled_rung_is_coding(bikes):
    rung = coded([picture.reformat(128, 56) for picture in bikes], 28)
    assert diagnose(bikes, rung).impairment == "coding"


def test_lost_slices_are_found_where_they_struck_and_until_the_next_key_frame(bikes, damaged):
    found = diagnose(bikes, lossy_channel.decode(damaged))
    assert found.impairment == "transmission"
    assert (
        found.mos
        == min(found.scores["j341_like"], found.scores["vqm_mos_after_loss"])
        < found.scores["vqm_mos"]
    )
    for event, (frame, row, key_frame) in zip(found.events, [(40, 3, 50), (80, 5, 100)], strict=True):
        assert (event.kind, event.start_frame, event.start) == ("slice_loss", frame, frame / 25)
        assert frame < event.end_frame < key_frame
        assert (event.region.y, event.region.height) == (16 * row, 16)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_slices_that_one_frame_lost_are_one_event(bikes, stream):
    found = diagnose(bikes[:50], lossy_channel.decode(without_slices(stream[:50], (40, 5), (40, 1))))
    assert [(event.start_frame, event.region.y, event.region.height) for event in found.events] == [
        (40, 16, 80)
    ]


def test_freezes_and_dropped_frames_are_transmission(bikes):
    order = [*range(5, 20), *range(23, 40), *[39] * 12, *range(52, 85), *[84] * 10]
    found = diagnose(bikes, coded([bikes[number] for number in order], 28))
    assert found.impairment == "transmission"
    events = [(event.kind, event.start_frame, event.frames) for event in found.events]
    assert events == [("dropped_frames", 15, 3), ("freeze", 32, 12), ("freeze", 77, 10)]
    assert (found.events[1].start, found.events[1].end) == pytest.approx((32 / 25, 44 / 25))


def test_a_blackout_is_transmission(bikes):
    lumas = [picture.to_ndarray()[:112] for picture in bikes[:60]]
    found = diagnose(lumas, lumas[:40] + [np.full_like(lumas[0], 16)] * 5 + lumas[45:])
    assert [(event.start_frame, event.end_frame, event.region.height) for event in found.events] == [
        (40, 44, 112)
    ]


@pytest.mark.parametrize(
    "order",
    [range(7, 60), range(0, 100, 2), [n // 2 * 2 for n in range(60)], [n * 5 // 6 for n in range(70)]],
    ids=["late start", "half the rate", "every frame twice", "25 to 30"],
)
def test_a_late_start_or_a_change_of_rate_is_not_transmission(bikes, order):
    assert diagnose(bikes, coded([bikes[number] for number in order], 30)).impairment == "coding"


def test_drops_that_lower_the_declared_rate_are_still_transmission(tmp_path, bikes):
    kept = [number for number in range(60) if number not in (9, 41)]
    for name, numbers, rate in (("source.y4m", range(60), "25:1"), ("received.y4m", kept, "145:6")):
        pictures = (b"FRAME\n" + bikes[number].to_ndarray().tobytes() for number in numbers)
        (tmp_path / name).write_bytes(b"".join([f"YUV4MPEG2 W256 H112 F{rate}\n".encode(), *pictures]))
    found = fg.diagnose(tmp_path / "source.y4m", tmp_path / "received.y4m")
    assert [(event.kind, event.start_frame) for event in found.events] == [
        ("dropped_frames", 9),
        ("dropped_frames", 40),
    ]


def test_a_picture_too_small_for_j341_like_takes_its_mos_from_vqm(bikes):
    small = [picture.reformat(128, 64) for picture in bikes[:40]]
    found = diagnose(small, small[:20] + small[25:])
    assert (found.impairment, found.metric) == ("transmission", "vqm")
    assert math.isnan(found.scores["j341_like"])
    assert any("comes from vqm" in note for note in found.notes)


def test_the_published_rule_makes_its_own_anchor(bikes):
    assert diagnose(bikes[:50], coded(bikes[:50], 40), rule="paper").evidence["coarse"]
    deep = [picture.to_ndarray()[:111, :255].astype(np.uint16) << 2 for picture in bikes[:20]]
    found = diagnose(iter(deep), deep, rule="Paper", bit_depth=10)
    assert found.impairment == "none"
    assert found.evidence["hv_loss_mean"]["anchor"] > found.evidence["hv_loss_mean"]["value"] == 0


def test_the_published_rule_takes_an_anchor(bikes, stream):
    clean = lossy_channel.decode(stream)
    lossy = lossy_channel.decode(without_slices(stream, *((30, row) for row in range(5, 0, -1))))
    assert diagnose(bikes, lossy, rule="paper", anchor=clean, burst_ratio=2).impairment == "transmission"
    assert diagnose(bikes, lossy, rule="paper", anchor=clean, burst_ratio=1e3).impairment == "coding"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "best"}, "adaptive or paper"),
        ({"anchor": "clean.mp4"}, "--rule paper"),
        ({"rule": "paper", "burst_ratio": math.nan}, "burst_ratio must be a positive number"),
        ({"rule": "paper", "anchor": "clean.mp4"}, "read twice"),
    ],
)
def test_wrong_options_are_refused(bikes, options, message):
    with pytest.raises(fg.UsageError, match=message):
        diagnose(iter(bikes), bikes, **options)


def test_the_command_prints_events_and_writes_json(capsys, tmp_path, bikes, damaged):
    for name, pictures in (("source.264", x264(bikes, 8)), ("received.264", damaged)):
        (tmp_path / name).write_bytes(b"".join(picture.data for picture in pictures))
    videos = tmp_path / "source.264", tmp_path / "received.264"
    shown = run_cli(capsys, "diagnose", *videos)
    assert shown.status == 0
    assert "impairment: transmission" in shown.out
    assert "slice loss" in shown.out
    stored = run_cli(capsys, "diagnose", *videos, "--json", "-").json
    assert (stored["schema"], stored["impairment"]) == ("framegauge.diagnose", "transmission")
    assert 1 <= stored["mos"] <= 5
    assert [event["start_frame"] for event in stored["events"]] == [40, 80]


def test_the_command_names_the_video_that_is_too_short(capsys):
    outcome = run_cli(capsys, "diagnose", *CARPHONE, "--frames", "2")
    assert outcome.status == 2
    assert "carphone_distorted.mp4" in outcome.err


def test_a_stored_diagnosis_of_version_1_opens(tmp_path):
    fg.report(Path(__file__).parents[1] / "samples" / "diagnose-v1.json", tmp_path / "page.html")
    assert "slice loss" in (tmp_path / "page.html").read_text(encoding="utf-8").lower()
