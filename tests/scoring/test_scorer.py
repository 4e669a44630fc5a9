import pickle

import numpy as np
import pytest

import framegauge as fg
from framegauge.metrics.psnr import Psnr
from tests.support.clips import push_all
from tests.support.media import add_noise, av_frame, make_clip

CLIP = make_clip(6)
NOISY = add_noise(CLIP)


def test_buffers_may_be_overwritten_after_each_push(carphone):
    reference, distorted = (clip[:12] for clip in carphone)
    buffers = [tuple(map(np.empty_like, reference[0])) for _ in range(2)]
    scorer = fg.Scorer(fps=30)
    values = []
    for pair in zip(reference, distorted, strict=True):
        for buffer, plane in zip(buffers[0] + buffers[1], pair[0] + pair[1], strict=True):
            buffer[:] = plane
        values.append(scorer.push(*buffers)["psnr_y"])
        scorer.result()
    result, expected = pickle.loads(pickle.dumps(scorer.result())), fg.score(reference, distorted, fps=30)
    np.testing.assert_equal((result.scores, result.frames), (expected.scores, expected.frames))
    assert values == list(expected.frames["psnr_y"])


@pytest.mark.parametrize(
    ("distorted", "options"),
    [
        (make_clip(6, 32, 24, "422", 10), {"bit_depth": 10}),
        (make_clip(6, 32, 32), {"stretch": True, "size": "40x30"}),
        ([av_frame(frame, color_range=2) for frame in NOISY], {"range": "limited"}),
        (
            [tuple(plane.astype(np.uint16) for plane in frame) for frame in NOISY],
            {"bit_depth": 8, "size": "32x24"},
        ),
    ],
)
def test_converts_as_score_does(distorted, options):
    result, expected = (
        push_all(CLIP, distorted, "psnr", **options),
        fg.score(CLIP, distorted, "psnr", **options),
    )
    assert (result.scores, result.notes, result.video) == (expected.scores, expected.notes, expected.video)
    assert result.notes


def test_a_refused_pair_changes_nothing():
    deep = make_clip(3, depth=10)
    too_deep = tuple(plane << 2 for plane in deep[1])
    scorer = fg.Scorer("psnr", bit_depth=10)
    for frame in deep:
        for reference, distorted in (
            (frame, too_deep),
            (make_clip(1, 32, 24)[0], frame[0][:9]),
            (frame, None),
        ):
            with pytest.raises(fg.InputError, match="the distorted video"):
                scorer.push(reference, distorted)
        scorer.push(frame, frame)
    result = scorer.result()
    assert (result.frame_count, result.scores["psnr"], result.notes) == (3, 100, [])


def test_samples_at_an_odd_address():
    plane = make_clip(1, depth=10)[0][0]
    shifted = np.frombuffer(b"\0" + plane.tobytes(), np.uint16, offset=1).reshape(plane.shape)
    assert push_all([plane, plane], [plane, shifted], "psnr", bit_depth=10).scores["psnr"] == 100


def test_closing_frees_the_metrics_and_keeps_the_result(monkeypatch):
    closed = []
    monkeypatch.setattr(Psnr, "close", lambda self: closed.append(self))
    with fg.Scorer("psnr") as scorer:
        with pytest.raises(fg.InputError, match="no frames"):
            scorer.result()
        scorer.push(CLIP[0], NOISY[0])
    scorer.close()
    assert (len(closed), scorer.result().frame_count) == (1, 1)
    with pytest.raises(fg.UsageError, match="closed"):
        scorer.push(CLIP[0], NOISY[0])
