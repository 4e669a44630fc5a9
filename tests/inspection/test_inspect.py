import gc
import pickle
import signal
import tracemalloc

import numpy as np
import pytest

import framegauge as fg
from tests.support import damage
from tests.support.events import EVENTS_ONLY, EXPECTED, eventful_clip, spans
from tests.support.ffmpeg_program import ffmpeg
from tests.support.media import add_noise, encode, make_clip, said, write_raw, write_y4m

METRICS = ("blockiness", "blur", "cambi")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One clip in several forms."""
    folder = tmp_path_factory.mktemp("inspect")
    clip = [(luma // 16 * 16, u, v) for luma, u, v in add_noise(make_clip(12, 224, 64))]
    write_y4m(folder / "clip.y4m", clip)
    write_raw(folder / "clip_224x64.yuv", clip)
    encode(folder / "clip.mp4", clip)
    (folder / "pictures").mkdir()
    ffmpeg(f"-i {folder}/clip.y4m {folder}/pictures/%02d.png")
    return folder


def assert_same_scores(inspection, result):
    assert list(inspection.scores) == list(METRICS)
    assert inspection.scores == result.scores
    assert inspection.summary["blur"] == result.summary["blur"]
    for key in METRICS:
        np.testing.assert_array_equal(inspection.frames[key], result.frames[key])
    assert inspection.frame_count == result.frame_count == inspection.times.size


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("clip.y4m", {}),
        ("clip_224x64.yuv", {"fps": 25}),
        ("pictures", {}),
        ("clip.mp4", {"start": 0.08, "duration": 0.2}),
        ("clip.mp4", {"every": 5}),
        ("clip.y4m", {"frames": 3, "size": "280x80"}),
        ("clip.y4m", {"crop_ref": "216x32+4+8", "crop_dist": "216x32+4+8", "skip_ref": 2, "skip_dist": 2}),
    ],
)
def test_it_reads_and_scores_as_score_does(folder, name, options):
    result = fg.score(folder / name, folder / name, METRICS, **options)
    for other in ("_ref", "_dist"):
        own = {key: value for key, value in options.items() if not key.endswith(other)}
        assert_same_scores(fg.inspect(folder / name, **own), result)


def test_threads_change_nothing():
    clip = add_noise(make_clip(7, 640, 360))
    assert fg.inspect(clip, threads=3).to_dict() == fg.inspect(clip, threads=1).to_dict()


def test_damage_gets_the_notes_of_score(tmp_path):
    sound = damage.write_sound(tmp_path, "h264", add_noise(make_clip(30, 352, 288)))
    damaged, told = damage.write_damaged(sound, 1), []
    notes = [note for note in fg.score(sound, damaged, "blur").notes if "is damaged" in note]
    inspection = fg.inspect(damaged, "blur", threads=2, progress=lambda done, total: told.append(done))
    assert notes
    assert set(notes) <= set(inspection.notes)
    assert told == list(range(1, inspection.frame_count + 1))
    assert inspection.scores == fg.inspect(damaged, "blur", serial_decoding=True).scores


def test_events_are_found_in_every_frame_and_keep_the_videos_own_times(tmp_path):
    path = write_y4m(tmp_path / "clip.y4m", eventful_clip())
    sampled = fg.inspect(path, "blur", every=7)
    assert spans(sampled) == EXPECTED
    assert sampled.times == pytest.approx(np.arange(0, 145, 7) / 25)
    (event,) = fg.inspect(path, "blur", start=1).events
    assert (event.kind, event.start, event.start_frame, event.end_frame) == ("black", 3.2, 80, 134)
    assert sampled.totals == {
        "freeze_count": 1,
        "freeze_seconds": 2.44,
        "freeze_longest": 2.44,
        "black_count": 1,
        "black_seconds": 2.2,
        "black_longest": 2.2,
    }


def test_a_default_metric_that_does_not_apply_is_left_out():
    inspection = fg.inspect(make_clip(), fps=25)
    assert list(inspection.scores) == ["blockiness", "blur"]
    assert said(inspection, "cambi was left out")
    with pytest.raises(fg.InputError, match="the video: cambi needs"):
        fg.inspect(make_clip(), "cambi")


@pytest.mark.parametrize(
    ("metrics", "options", "message"),
    [
        ("blur,psnr", {}, r"^psnr needs a reference: give one to score, .*blockiness"),
        ("cambi:full_ref=yes", {}, "^with these options, cambi needs a reference"),
        ("freeze:duration=1", {}, "--freeze-noise, --freeze-duration"),
        ([], {}, "no metric is named"),
        (None, {"pair": "time"}, "pair applies to a comparison"),
        (None, {"skip_ref": 1, "skip_dist": 2}, "there is only one video"),
        (None, {"on_event": 3}, "on_event must be a function"),
    ],
)
def test_a_wrong_request_is_refused_before_the_video_is_opened(metrics, options, message):
    with pytest.raises(fg.UsageError, match=message):
        fg.inspect("absent.mp4", metrics, **options)


def test_a_users_metric_says_that_it_needs_no_reference(monkeypatch):
    monkeypatch.setattr("framegauge.metrics.registry._registered", {})

    @fg.register_metric
    class Brightness(fg.Metric):
        name, outputs = "brightness", (fg.Output("brightness"),)

        def measure(self, pair):
            return {"brightness": pair.distorted.luma.mean()}

    clip = make_clip()
    with pytest.raises(fg.UsageError, match="needs_reference = False"):
        fg.inspect(clip, "brightness")
    Brightness.needs_reference = False
    assert list(fg.inspect(clip, "brightness").frames["brightness"]) == [frame[0].mean() for frame in clip]


def test_an_event_is_told_as_soon_as_its_frame_has_come():
    given, told = [], []

    def camera():
        for frame in eventful_clip():
            given.append(frame)
            yield frame

    fg.inspect(camera(), "blur", on_event=lambda event, ended: told.append((event.kind, ended, len(given))))
    assert told == [("freeze", False, 60), ("freeze", True, 71), ("black", False, 131), ("black", True, 136)]


@pytest.mark.parametrize("place", ["source", "metric", "progress"])
def test_ctrl_c_loses_nothing(monkeypatch, place):
    monkeypatch.setattr("framegauge.metrics.registry._registered", {})
    clip = eventful_clip()

    def interrupt_at(now, index):
        if (now, index) == (place, 65):
            signal.raise_signal(signal.SIGINT)

    @fg.register_metric
    class Position(fg.Metric):
        name, outputs, needs_reference = "position", (fg.Output("position"),), False

        def measure(self, pair):
            interrupt_at("metric", pair.index)
            return {"position": pair.index}

    def camera():
        for index, frame in enumerate(clip):
            interrupt_at("source", index)
            yield frame

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(fg.InspectionInterrupted) as caught:
            fg.inspect(camera(), "position,blur", progress=lambda done, _: interrupt_at("progress", done))
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    found = caught.value.inspection
    count = found.frame_count
    assert 65 <= count < len(clip)
    assert list(found.frames["position"]) == list(range(count))
    np.testing.assert_array_equal(found.frames["blur"], fg.inspect(clip[:count], "blur").frames["blur"])
    assert spans(found) == [("freeze", 0.36, min(count, 70) / 25)]
    assert said(found, "interrupted", f"{count} frames")


def test_a_stream_that_breaks_keeps_its_results_and_a_file_does_not():
    frames = [*eventful_clip()[:75], "not a frame"]
    with pytest.raises(fg.BrokenStreamError) as caught:
        fg.inspect(iter(frames), "blur")
    kept = pickle.loads(pickle.dumps(caught.value)).inspection
    assert (kept.frame_count, spans(kept)) == (75, EXPECTED[:1])
    assert said(kept, str(caught.value), "75 frames")
    with pytest.raises(fg.InputError) as caught:
        fg.inspect(frames, "blur")
    assert not isinstance(caught.value, fg.BrokenStreamError)


def test_memory_grows_by_a_few_numbers_for_each_frame():
    clip, sizes = eventful_clip(), {}

    def camera():
        for index in range(1451):
            if index in (290, 1450):
                gc.collect()  # Python's lists of spare objects would count too.
                sizes[index] = tracemalloc.get_traced_memory()[0]
            yield tuple(plane.copy() for plane in clip[index % len(clip)])

    tracemalloc.start()
    try:
        fg.inspect(camera(), "blur", threads=1)
    finally:
        tracemalloc.stop()
    assert (sizes[1450] - sizes[290]) / 1160 < 40


def test_it_survives_json_and_pickle():
    inspection = fg.inspect(eventful_clip(), EVENTS_ONLY)
    assert (inspection.scores, inspection.frame_count) == ({}, 145)
    for twin in (fg.Inspection.from_dict(inspection.to_dict()), pickle.loads(pickle.dumps(inspection))):
        assert twin.events == inspection.events
        assert twin.to_dict() == inspection.to_dict()


@pytest.mark.parametrize("stated", ["auto,full", "full,auto", "full,full"])
def test_either_of_two_values_overrides_the_tag(stated):
    dark = [np.full((16, 16), 30, np.uint8)] * 2  # Black at limited range only.
    assert fg.inspect(dark, "black", black_duration=0).totals["black_count"] == 1
    assert fg.inspect(dark, "black", black_duration=0, range=stated).totals["black_count"] == 0
    with pytest.raises(fg.UsageError, match="transfer is pq,hlg, but there is only one video"):
        fg.inspect(dark, transfer="pq,hlg")


def test_the_note_on_sampling_numbers_frames_as_the_table_does(folder):
    found = fg.inspect(folder / "clip.y4m", "blur", skip_dist=2, every=3)
    assert "one frame in 3 was scored: 2, 5, 8 ..." in found.notes


def test_a_size_that_changes_gets_a_note_on_the_scores():
    frames = [np.zeros((side, side), np.uint8) for side in (32, 16)]
    warning = "frames of another size were measured after scaling"
    assert any(warning in note for note in fg.inspect(frames, "blockiness").notes)
    assert not any(warning in note for note in fg.inspect(frames, "blockiness", skip_dist=1).notes)
