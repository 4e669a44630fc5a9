import io

import pytest

import framegauge as fg
from framegauge.scoring.score import score_each
from framegauge.video.readers.container import ContainerSource
from tests.support.media import add_noise, encode, make_clip, write_raw, write_y4m

CLIP = make_clip(8)
ENCODES = [add_noise(CLIP, seed) for seed in range(10)]


@pytest.fixture
def source(tmp_path):
    return encode(tmp_path / "source.mp4", CLIP)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_result_is_that_of_score(tmp_path, source, threads):
    encodes = [
        write_y4m(tmp_path / "deep.y4m", make_clip(8, depth=10), "C420p10"),
        encode(tmp_path / "half rate.mp4", CLIP[::2], fps=12.5),
        encode(tmp_path / "small.mp4", make_clip(8, 32, 24)),
        write_raw(tmp_path / "undeclared.yuv", ENCODES[0]),
        ENCODES[1],
    ]
    together = fg.score_many(source, encodes, threads=threads)
    assert [r.to_dict() for r in together] == [fg.score(source, encode).to_dict() for encode in encodes]


def test_the_reference_is_decoded_once_for_each_group_of_eight(source, monkeypatch):
    readings, calls = [], []
    frames = ContainerSource.frames
    monkeypatch.setattr(ContainerSource, "frames", lambda *given: readings.append(1) or frames(*given))
    results = fg.score_many(source, ENCODES, "psnr", progress=lambda *at: calls.append(at))
    assert len(readings) == 2
    assert calls == [(done, 80) for done in range(1, 81)]
    assert [r.scores for r in results] == [fg.score(CLIP, encode, "psnr").scores for encode in ENCODES]


def test_a_reference_that_can_be_read_once_serves_them_all(source):
    for reference in (iter(CLIP), io.BytesIO(source.read_bytes())):
        assert [r.frame_count for r in fg.score_many(reference, ENCODES, "psnr")] == [8] * 10


def test_a_failing_encode_gives_its_error_and_the_others_finish(tmp_path, source):
    cut = write_y4m(tmp_path / "cut.y4m", CLIP)
    cut.write_bytes(cut.read_bytes()[:-9])
    encodes = [tmp_path / "absent.mp4", iter(CLIP[:3]), CLIP, cut, make_clip(8, 64, 20), CLIP * 2, ENCODES[0]]
    outcomes = list(score_each(source, encodes, "psnr"))
    expected = [
        "no such file",
        "has 8 frames but the distorted video has 3",
        "",
        "cut short",
        "shapes",
        "16",
        "",
    ]
    for outcome, message in zip(outcomes, expected, strict=True):
        assert isinstance(outcome, fg.InputError if message else fg.Result)
        assert message in str(outcome) if message else outcome.frame_count == 8
    with pytest.raises(fg.InputError, match="cut short"):
        fg.score_many(source, [CLIP, cut], "psnr")


@pytest.mark.parametrize("kept", [0, 10, -9])
def test_a_bad_reference_is_every_encodes_error(tmp_path, kept):
    path = write_y4m(tmp_path / "bad.y4m", CLIP)
    path.write_bytes(path.read_bytes()[:kept])
    outcomes = list(score_each(path, ENCODES, "psnr"))
    assert [isinstance(outcome, fg.InputError) and "bad.y4m" in str(outcome) for outcome in outcomes] == [
        True
    ] * 10


def test_it_takes_a_list(source):
    assert fg.score_many(source, [], "psnr") == []
    with pytest.raises(fg.UsageError, match="list"):
        fg.score_many(source, source, "psnr")
