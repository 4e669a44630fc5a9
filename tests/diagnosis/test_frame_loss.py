from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import framegauge as fg
from bench.experiments.frame_channel import CODINGS, encode_as, store
from bench.experiments.frame_loss import decoded, judge
from bench.experiments.slice_loss import untagged
from tests.support.footage import source

FRAMES, SIZE = 60, (176, 144)


def pictures():
    """New copies, because an encode stamps its pictures with times."""
    return untagged(source("carphone_pristine")[:FRAMES])


@cache
def stream(coding, qp):
    return encode_as(coding, pictures(), 15, qp, 20)


def diagnose(path, lost, coding="H.264 Baseline", qp=30, restamp=False, **options):
    arrived = store(path, stream(coding, qp), lost, CODINGS[coding][0], SIZE, 15, restamp=restamp)
    found = fg.diagnose(pictures(), path, fps=15, stretch=True, threads=1, **options)
    return found, judge(found, arrived, FRAMES)


@pytest.mark.parametrize(
    ("coding", "container"), list(zip(CODINGS, ["mp4", "ts", "mkv", "mp4"], strict=True))
)
def test_timestamps_place_and_count_every_gap_though_the_damage_lasts(tmp_path, coding, container):
    lost = {7, 16, 20, *range(28, 35), 40, 43, 45, 46, 49, 53}
    found, trial = diagnose(tmp_path / f"received.{container}", lost, coding)
    assert (trial.withheld, trial.right_pairs) == (0, FRAMES - len(lost))
    assert trial.gaps_are_exact
    assert not trial.notes_a_change_of_rate
    assert found.evidence["dropped_frames"]["value"] == len(lost)
    burst = next(event for event in found.events if event.kind == "dropped_frames" and event.frames == 7)
    assert (burst.start, burst.end) == pytest.approx((28 / 15, 35 / 15), abs=2e-3)
    starts = [event.start_frame for event in found.events if event.kind == "slice_loss"]
    assert len(starts) == len(set(starts))


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("is_bare", [False, True], ids=["even times", "bare"])
def test_without_timestamps_the_numbering_places_the_gaps(tmp_path, coding, is_bare):
    lost = {7, 16, *range(28, 35), 39, 40, 43, 45, 46, 53}
    path = tmp_path / f"received.{CODINGS[coding][0] if is_bare else 'mp4'}"
    _, trial = diagnose(path, lost, coding, restamp=True)
    assert (trial.right_pairs, trial.gaps_are_exact) == (FRAMES - len(lost), True)


def test_in_a_capture_the_pictures_place_the_gaps(tmp_path):
    path, lost = tmp_path / "received.mp4", {9, 20, 21, 22, 47}
    arrived = store(path, stream("H.264 Baseline", 30), lost, "h264", SIZE, 15)
    assert judge(fg.diagnose(pictures(), decoded(path), fps=15), arrived, FRAMES).gaps_are_exact


def test_grey_pictures_at_the_end_of_a_capture_are_scored(tmp_path):
    store(path := tmp_path / "received.mp4", stream("HEVC without B-frames", 30), {48}, "hevc", SIZE, 15)
    found = fg.diagnose(pictures(), decoded(path), fps=15)
    assert (found.impairment, found.result.frame_count) == ("transmission", FRAMES - 1)


@pytest.mark.parametrize(("seed", "coding"), list(enumerate(CODINGS)))
def test_no_score_rises_as_random_frames_are_lost(tmp_path, seed, coding):
    order = np.random.default_rng(seed).permutation(range(5, FRAMES - 5)).tolist()
    path = tmp_path / "received.mkv"
    trials = [diagnose(path, order[:count], coding, restamp=seed % 2)[1] for count in (0, 1, 2, 4, 8, 16)]
    for less, more in pairwise(trials):
        assert more.mos <= less.mos
        assert more.j341_like <= less.j341_like


def test_no_score_rises_as_a_freeze_grows(tmp_path):
    store(path := tmp_path / "clean.mkv", stream("H.264 with B-frames", 35), (), "h264", SIZE, 15)
    clean = decoded(path)
    found = [
        fg.diagnose(pictures(), clean[:21] + [clean[20]] * length + clean[21 + length :], fps=15)
        for length in (0, 2, 3, 6, 20)
    ]
    for less, more in pairwise(found):
        assert more.mos < less.mos
        assert more.scores["j341_like"] < less.scores["j341_like"]


def test_added_loss_lowers_the_mos_of_a_coarse_encode(tmp_path):
    found = [
        diagnose(tmp_path / "received.mkv", lost, qp=35)[0] for lost in ((), {38}, {38, 10}, {38, 10, 41})
    ]
    assert found[1].scores["j341_like"] > found[0].mos, "the published switch would raise it"
    assert all(more.mos < less.mos for less, more in pairwise(found))


def test_the_published_rule_keeps_its_switch(tmp_path):
    options = {"rule": "paper", "anchor": pictures(), "veto": False}
    found, _ = diagnose(tmp_path / "received.mkv", {38}, qp=35, **options)
    assert (found.impairment, found.metric) == ("transmission", "j341_like")
    assert found.mos == found.scores["j341_like"] > found.scores["vqm_mos"]


def encoded_with_gaps(path, shown, times):
    """A clean encode of these pictures, with these timestamps."""
    packets = encode_as("H.264 Baseline", shown, 15, 26, 100)
    store(path, [coded._replace(number=times[coded.number]) for coded in packets], (), "h264", SIZE, 15)
    return path


def test_a_gap_that_the_pictures_do_not_bear_out_drops_nothing(tmp_path):
    path = encoded_with_gaps(tmp_path / "stalled.mkv", pictures(), [n + 6 * (n >= 25) for n in range(FRAMES)])
    found = fg.diagnose(pictures(), path, fps=15, stretch=True)
    assert (found.events, found.result.details["alignment"]["slips"]) == ([], [])


def test_regular_gaps_are_a_change_of_rate(tmp_path):
    kept = [number for number in range(FRAMES) if number % 3 != 2]
    path = encoded_with_gaps(tmp_path / "slower.mkv", [pictures()[number] for number in kept], kept)
    found = fg.diagnose(pictures(), path, fps=15, stretch=True)
    assert found.events == []
    assert any("change of frame rate" in note for note in found.notes)


def test_gaps_that_the_reference_has_too_are_no_loss(tmp_path):
    times = [number + 3 * (number // 7) + (number > 30) for number in range(FRAMES)]
    path = encoded_with_gaps(tmp_path / "variable.mkv", pictures(), times)
    found = fg.diagnose(path, path)
    assert (found.impairment, found.result.frame_count) == ("none", FRAMES)
