from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from framegauge.reduced.substitution import ReducedReference
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE, decode, lumas, sample_path

BOTH = ["vqm_fast", "vqm_lowbw"]


def test_the_command_line_gives_the_score_of_the_full_reference(capsys, tmp_path):
    path = tmp_path / "source.fgrr"
    written = run_cli(capsys, "extract", CARPHONE[0], "-o", path)
    assert f"120 frames for vqm_fast in {path.stat().st_size} bytes" in written.out
    full, reduced = (
        run_cli(capsys, "score", source, CARPHONE[1], "-m", "vqm_fast", "--json", "-").json["results"][0]
        for source in (CARPHONE[0], path)
    )
    for key in ("scores", "notes", "video"):
        assert reduced[key] == full[key]
    assert reduced["details"]["vqm_fast"] == full["details"]["vqm_fast"]


def test_extract_writes_json_and_spares_its_input(capsys, tmp_path):
    path = tmp_path / "source.fgrr"
    outcome = run_cli(
        capsys, "extract", CARPHONE[0], "-o", path, "-m", "VQM_LOWBW", "--frames", 30, "--json", "-"
    )
    assert (outcome.json["metrics"], outcome.json["byte_count"]) == (["vqm_lowbw"], path.stat().st_size)
    outcome = run_cli(capsys, "extract", path, "-o", path)
    assert outcome.status == 2
    assert "it is an input" in outcome.err


@pytest.mark.parametrize(("fps", "count"), [(7.5, 120), (None, 31), (2, 43)])
def test_both_models_at_any_rate_and_length(carphone, tmp_path, fps, count):
    source, coded = (clip[:count] for clip in carphone)
    written = fg.extract(source, tmp_path / "any name", BOTH, fps=fps)
    assert bool(written.notes) == (fps is None)
    full, reduced = fg.score(source, coded, BOTH, fps=fps), fg.score(written, coded)
    assert (reduced.scores, reduced.notes) == (full.scores, full.notes)


def test_encodes_are_converted_and_paired_as_for_the_full_reference(clips, reduced):
    source, coded = clips
    smaller = [tuple(plane[::2, ::2] for plane in frame) for frame in coded]
    deeper = [tuple(plane.astype(np.uint16) * 4 + 1 for plane in frame) for frame in coded]
    for encode, options in [
        (smaller, {}),
        (deeper, {"bit_depth": 10}),
        (lumas(coded), {}),
        (coded[:33], {"pair": "shortest"}),
        (coded[:3] + coded, {"skip_dist": 3, "frames": 40}),
        (coded, {"range": "limited,full"}),
    ]:
        full = fg.score(source, encode, "vqm_fast", fps=10, **options)
        assert fg.score(reduced, encode, **options).scores == full.scores


def test_several_encodes_share_the_file(clips, reduced):
    results = fg.score_many(reduced, clips)
    assert [result.scores for result in results] == [fg.score(reduced, clip).scores for clip in clips]


@pytest.mark.parametrize(("width", "height", "fps"), [(720, 486, 30), (720, 576, 25), (704, 576, 25)])
def test_standard_definition_takes_at_most_18_kbit_a_second(tmp_path, width, height, fps):
    """A cut to other pictures at every second leaves little to compress."""
    picture = decode(sample_path("bigbuckbunny.mp4"), 1)[0]

    def cut(second):
        turned = (
            np.roll(plane, second * 150 // by, (0, 1)) for plane, by in zip(picture, (1, 2, 2), strict=True)
        )
        return tuple(p[: height // by, : width // by] for p, by in zip(turned, (1, 2, 2), strict=True))

    written = fg.extract(
        [frame for second in range(4) for frame in [cut(second)] * fps], tmp_path / "sd", fps=fps
    )
    assert written.bitrate == 8 * Path(written).stat().st_size / 4 <= 18000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metrics": "psnr"}, "for vqm_fast; psnr needs the full reference"),
        ({"metrics": "vqm_lowbw"}, "extract -m vqm_lowbw"),
        ({"fps": 25}, "at 25 frames/s, as it was extracted at 10"),
        ({"calibrate": True}, "--calibrate does not work"),
        ({"pair": "content"}, "--pair content does not work"),
        ({"skip_ref": 2}, "--skip-ref does not work"),
        ({"size": "352x288"}, "--size does not work"),
        ({"skip_dist": 5}, "has 45 frames but .* has 40 frames"),
    ],
)
def test_a_mismatch_is_refused_by_its_cause(clips, reduced, options, message):
    with pytest.raises(fg.FramegaugeError, match=message):
        fg.score(reduced, clips[1], **options)


def test_another_shape_and_swapped_inputs_are_refused(clips, reduced):
    with pytest.raises(fg.InputError, match=r"is 176x100, but .* is 176x144"):
        fg.score(reduced, [luma[:100] for luma in lumas(clips[1])])
    with pytest.raises(fg.InputError, match="a reduced reference, not a video"):
        fg.score(clips[1], reduced, "vqm_fast")


@pytest.mark.parametrize(
    ("shape", "metrics", "message"),
    [
        ((9, 96, 96), None, "at least 1 s"),
        ((10, 95, 96), None, "at least 96x96"),
        ((10, 96, 96), "vqm", "full"),
    ],
)
def test_a_failed_extraction_keeps_the_old_file(tmp_path, shape, metrics, message):
    path = tmp_path / "source.fgrr"
    path.write_bytes(b"old")
    with pytest.raises(fg.FramegaugeError, match=message):
        fg.extract(np.zeros(shape, np.uint8), path, metrics, fps=10)
    assert path.read_bytes() == b"old"


def test_the_stored_sample_of_version_1_still_opens():
    sample = Path(__file__).parents[1] / "samples" / "carphone-v1.fgrr"
    header = ReducedReference(sample).header
    assert (header.format, header.frame_count, header.fps) == ((176, 144, 8, "420"), 120, 30000 / 1001)
    scores = fg.score(sample, CARPHONE[1]).scores
    # NTIA's own program gives these from the full reference.
    assert (scores["vqm_fast"], scores["vqm_lowbw"]) == pytest.approx((0.8701505, 0.7936810), abs=1e-6)
