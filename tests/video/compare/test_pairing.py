import itertools
from fractions import Fraction

import numpy as np
import pytest

import framegauge as fg
from framegauge.video.compare.comparison import open_comparison
from framegauge.video.compare.pairing import input_positions
from tests.support.media import encode, make_clip, said, write_raw, write_y4m

CLIP = make_clip(30, 32, 24)


def positions(result):
    return [input_positions(result.details, frame) for frame in range(result.frame_count)]


@pytest.fixture
def source(tmp_path):
    return write_y4m(tmp_path / "source.y4m", CLIP, "F30:1")


@pytest.mark.parametrize("kind", ["y4m", "mp4", "frames"])
def test_unequal_lengths(tmp_path, source, kind):
    def shorter():
        if kind == "frames":
            return iter(CLIP[:20])
        path = tmp_path / f"short.{kind}"
        return write_y4m(path, CLIP[:20], "F30:1") if kind == "y4m" else encode(path, CLIP[:20], fps=30)

    with pytest.raises(fg.InputError, match=r"has 30 frames but .* has 20 frames.*--pair shortest"):
        fg.score(source, shorter(), "psnr")
    with pytest.raises(fg.InputError, match=r"has 20 frames but .* has 30 frames"):
        fg.score(shorter(), iter(CLIP), "psnr", frames=21)
    result = fg.score(source, shorter(), "psnr", pair="Shortest")
    assert (result.frame_count, result.scores["psnr"]) == (20, 100)
    assert said(result, "20 frames", "not scored")
    assert fg.score(source, shorter(), "psnr", frames=20).frame_count == 20


def test_an_endless_input_is_not_counted_for_ever(monkeypatch):
    monkeypatch.setattr("framegauge.video.compare.feed._COUNTING_SECONDS", 0.05)
    with pytest.raises(fg.InputError, match="has at least"):
        fg.score(CLIP, itertools.cycle(CLIP), "psnr")


def test_skips(tmp_path, source):
    late = encode(tmp_path / "late.mp4", CLIP[:2] + CLIP[5:], fps=30)
    result = fg.score(source, late, "psnr", skip_ref=5, skip_dist=2)
    assert result.scores["psnr"] == 100
    assert positions(result) == [(5 + frame, 2 + frame) for frame in range(25)]
    with pytest.raises(fg.InputError, match="27 frames, so --skip-dist 27 leaves none"):
        fg.score(source, late, "psnr", skip_dist=27)


@pytest.mark.parametrize("fps", [25, Fraction(30000, 1001), 60])
def test_equal_counts_pair_by_index_whatever_the_rates(tmp_path, source, fps):
    result = fg.score(source, encode(tmp_path / "a.mp4", CLIP, fps=fps), "psnr")
    assert (result.scores["psnr"], result.video["fps"]) == (100, 30)
    assert said(result, "paired by index")


@pytest.mark.parametrize("kind", ["mp4", "mkv", "ts", "avi", "h264"])
@pytest.mark.parametrize("rate", [Fraction(30), Fraction(30000, 1001)])
def test_half_the_rate_is_paired_by_time(tmp_path, kind, rate):
    source = write_y4m(tmp_path / "a.y4m", CLIP[:29], f"F{rate.numerator}:{rate.denominator}")
    half = encode(tmp_path / f"half.{kind}", CLIP[::2], fps=rate / 2, options={"crf": "20", "bf": "2"})
    result = fg.score(source, half, "psnr")
    assert positions(result) == [(frame, frame // 2) for frame in range(29)]
    assert said(result, "paired by time", "14 frames")
    assert positions(fg.score(half, source, "psnr")) == [(frame, 2 * frame) for frame in range(15)]


def test_a_variable_rate(tmp_path, source):
    kept = [0, 1, 2, 7, 8, 20, 21, 22, 29]
    path = encode(tmp_path / "a.mkv", [CLIP[n] for n in kept], fps=30, times=[n + 301 for n in kept])
    result = fg.score(source, path, "psnr", pair="time")
    assert [kept[shown] for _, shown in positions(result)] == [
        max(n for n in kept if n <= f) for f in range(30)
    ]


def test_time_never_repeats_the_last_frame_for_long(tmp_path, source):
    short = encode(tmp_path / "short.mp4", CLIP[:20:2], fps=15)
    with pytest.raises(
        fg.InputError, match=r"30 frames at 30 frames/s.*10 frames at 15 frames/s.*--pair time"
    ):
        fg.score(source, short, "psnr")
    with pytest.raises(fg.InputError, match="ends earlier"):
        fg.score(source, short, "psnr", pair="time")
    assert said(fg.score(short, source, "psnr", pair="time"), "goes on after")


def test_time_starts_again_where_streams_were_joined(tmp_path, source):
    parts = [encode(tmp_path / "a.ts", CLIP[n : n + 15], fps=30).read_bytes() for n in (0, 15)]
    (tmp_path / "joined.ts").write_bytes(b"".join(parts))
    assert fg.score(source, tmp_path / "joined.ts", "psnr", pair="time").scores["psnr"] == 100


def test_arrays_take_their_rate_from_fps(tmp_path):
    half = encode(tmp_path / "half.mp4", CLIP[::2], fps=15)
    assert positions(fg.score(CLIP, half, "psnr", fps=30))[-1] == (29, 14)
    with pytest.raises(fg.UsageError, match="--fps"):
        fg.score(CLIP, CLIP, "psnr", pair="time")


def test_a_result_says_how_to_get_its_pairs_again(tmp_path, source):
    half = encode(tmp_path / "half.mp4", CLIP[4::2], fps=15)
    stored = fg.score(source, half, "psnr", skip_ref=4, size=(16, 12), fps="30/1").to_dict()
    options = stored["details"]["inputs"]["options"]
    with open_comparison(stored["reference"], stored["distorted"], **options) as comparison:
        pairs = [(reference.index, distorted.index) for reference, distorted in comparison]
    assert pairs == positions(fg.Result.from_dict(stored)) == [(4 + n, n // 2) for n in range(26)]
    assert comparison.format.width == 16


def test_a_late_start_is_named_by_index_and_found_by_content(carphone):
    reference, late = carphone[0][:60], carphone[1][7:67]
    assert said(fg.score(reference, late, "psnr"), "misaligned", "--skip-ref 7")
    assert fg.score(reference, carphone[1][:60], "psnr").notes == []
    with pytest.raises(fg.InputError, match=r"has 53 frames.*--skip-ref 7"):
        fg.score(reference, late[:53], "psnr")
    result = fg.score(reference, iter(late), "psnr", pair="content")
    assert positions(result)[:53] == [(frame + 7, frame) for frame in range(53)]
    assert "alignment" in result.details


def test_content_reads_large_files_twice_with_the_same_skips_and_conversions(tmp_path, carphone):
    clip = carphone[0][:24]
    files = write_y4m(tmp_path / "a.y4m", clip), encode(tmp_path / "b.mp4", clip[3:12] + clip[15:])
    result = fg.score(*files, "psnr", pair="content", size="440x360", skip_ref=1)
    assert [shown for shown, _ in positions(result)] == [*range(3, 12), *range(15, 24)]
    assert result.scores["psnr"] == 100


def test_calibration_sets_the_format_and_accepts_unequal_lengths(carphone):
    reference = [frame[0] for frame in carphone[0][:40]]
    moved = [np.roll(luma, 2, axis=1) // 10 * 9 + 8 for luma in reference[:1] * 2 + reference]
    result = fg.score(reference, moved, "psnr", fps=30, calibrate=True)
    assert result.video["width"] < 176
    assert result.scores["psnr"] > 35 > fg.score(reference, moved, "psnr", pair="shortest").scores["psnr"]
    assert positions(result)[0] == (0, 2)
    assert "calibration" in result.details


def test_a_short_clip_may_gain_frames_with_its_new_rate(tmp_path, source):
    kept = [0, 1, 2, *range(3, 30, 2)]  # What FFmpeg's -r 15 keeps.
    half = encode(tmp_path / "half.mp4", [CLIP[n] for n in kept], fps=15)
    assert said(fg.score(source, half, "psnr"), "paired by time")
    relabelled = encode(tmp_path / "relabelled.mp4", CLIP[:29], fps=27)
    with pytest.raises(fg.InputError, match="29 frames"):
        fg.score(source, relabelled, "psnr")


def test_time_speaks_only_of_what_is_amiss(tmp_path, source):
    assert fg.score(source, source, "psnr", pair="time").notes == []
    pictures = list(np.random.default_rng(0).integers(16, 235, (34, 1, 48, 64), np.uint8))
    early, late = ([tuple(frame) for frame in part] for part in (pictures[:30], pictures[4:]))
    assert said(fg.score(early, late, "psnr", pair="time", fps=30), "look misaligned")


def test_unequal_lengths_name_a_guess_about_raw_yuv(tmp_path, source):
    raw = write_raw(tmp_path / "a.yuv", make_clip(30, 32, 24, "444"))
    with pytest.raises(fg.InputError, match=r"60 frames.*read as raw 32x24 yuv420p.*--raw"):
        fg.score(source, raw, "psnr")
