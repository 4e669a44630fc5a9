import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

import framegauge as fg

METRICS = "psnr,ssim:downsample=auto,ssim_ffmpeg,ms_ssim:scales=auto,bd_tpw_ssim,vaa_pw_ssim,v_ssim,vifp"
CLIP = np.random.default_rng(0).integers(0, 256, (2, 4, 48, 48), np.uint8)
# Release 0.1.0 wrote it, after the first two pairs.
SAMPLE = Path(__file__).parents[1] / "samples" / "scorer-0.1.0.pickle.xz"


def test_a_scorer_of_the_first_release_goes_on_and_can_be_pickled_again():
    scorer = pickle.loads(lzma.decompress(SAMPLE.read_bytes()))
    scorer.push(*CLIP[:, 2])
    scorer = pickle.loads(pickle.dumps(scorer))
    scorer.push(*CLIP[:, 3])
    assert scorer.result().scores == pytest.approx(fg.score(*CLIP, METRICS).scores, abs=1e-6)


def test_j341_like_of_the_first_release_goes_on():
    # Release 0.1.0 wrote it after four pairs, of which it had matched three.
    sample = SAMPLE.with_name("scorer-j341-0.1.0.pickle.xz")
    scorer = pickle.loads(lzma.decompress(sample.read_bytes()))
    y, x = np.mgrid[:112, :112]
    reference = np.array([(x + 2 * n) // 8 % 2 * 90 + y + 3 * n for n in range(6)], np.uint8)
    distorted = reference // 16 * 16
    for pair in zip(reference[4:], distorted[4:], strict=True):
        scorer.push(*pair)
    expected = fg.score(reference, distorted, "j341_like:max_delay=1", fps=25).scores
    assert scorer.result().scores == pytest.approx(expected, abs=1e-6)
    assert expected["j341_like"] < 5
