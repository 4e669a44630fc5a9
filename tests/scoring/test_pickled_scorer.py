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
