import numpy as np
import pytest

import framegauge as fg
from tests.support.media import write_y4m


def ramp(tmp_path, name, signals):
    """Grey stripes, 8 pixels wide."""
    luma = np.rint(64 + 876 * np.array(signals)).astype(np.uint16).repeat(8)
    neutral = np.full((8, luma.size), 512, np.uint16)
    return write_y4m(tmp_path / name, [(np.tile(luma, (8, 1)), neutral, neutral)], "F25:1 C444p10")


def test_equal_light_looks_the_same_and_highlights_keep_their_steps(tmp_path, page_of):
    # 0, 26, 203 and 1000 cd/m², as ITU-R BT.2408 lists them.
    pq = ramp(tmp_path, "pq.y4m", [0, 0.38, 0.58, 0.752])
    hlg = ramp(tmp_path, "hlg.y4m", [0, 0.38, 0.75, 1])
    page = page_of(fg.score(pq, hlg, "pu_psnr", transfer="pq,hlg"))
    first, second = (page.images(role)[0][0, ::8].astype(int) for role in ("reference", "distorted"))
    assert np.abs(first - second).max() <= 1
    assert np.ptp(first, axis=1).max() == 0
    black, grey, white, highlight = first[:, 0]
    assert (black, grey) == pytest.approx((0, 255 * (26.2 / 203) ** (1 / 2.4)), abs=1)
    assert 210 < white < highlight - 15 < 240
    assert page.images("block SSIM")[0][0, 1:, 0].max() < 60
    assert "reference, tone-mapped from PQ" in page.text
    assert "distorted, tone-mapped from HLG" in page.text


def test_sdr_beside_hdr_is_shown_as_it_is(tmp_path, page_of):
    clip = ramp(tmp_path, "ramp.y4m", [0, 0.2, 0.6, 1])
    page = page_of(fg.score(clip, clip, "pu_psnr", transfer="pq,sdr"))
    assert list(page.images("distorted")[0][0, ::8, 0]) == [0, 51, 153, 255]
    assert "distorted, tone-mapped" not in page.text
