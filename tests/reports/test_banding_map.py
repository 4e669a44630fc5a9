import numpy as np
import pytest

import framegauge as fg
from tests.support.banded import ramp
from tests.support.libvmaf import with_grey_chroma
from tests.support.media import write_y4m
from tests.support.pictures import noise


@pytest.fixture
def pair(tmp_path):
    """The encode has bands on its left, and on its right noise that is worse for SSIM."""
    source = ramp(640, 360, run=12) + noise(640, 360) % 3
    encode = np.hstack([ramp(320, 360, run=12), noise(320, 360)])
    for name, luma in (("source", source), ("encode", encode)):
        write_y4m(tmp_path / f"{name}.y4m", [with_grey_chroma(luma)])
    return tmp_path / "source.y4m", tmp_path / "encode.y4m"


def test_quality_maps_have_banding_only_on_request(pair):
    (plain,), (maps,) = fg.quality_maps(*pair), fg.quality_maps(*pair, banding=True)
    assert list(maps) == [*plain, "banding"]
    assert maps["banding"].shape == maps["ssim_block"].shape
    assert maps["banding"][:, :36].mean() > 5
    assert not maps["banding"][:, 42:].any()
    (blind,) = fg.quality_maps(*pair, banding="tvi_threshold=1")
    assert not blind["banding"].any()
    with pytest.raises(fg.InputError, match="at least 216"):
        next(fg.quality_maps(*pair, banding=True, size="160x90"))


def test_the_report_maps_banding_if_it_was_scored(pair, page_of):
    assert not page_of(fg.score(*pair, "psnr")).images("banding")
    result = fg.score(*pair, "cambi,psnr")
    by_banding, by_psnr = page_of(result), page_of(result, metric="psnr")
    red = by_banding.images("banding")[0][..., 0]
    assert red[:, :36].mean() > 128 > red[:, 42:].max()
    assert by_banding.images("banding, close up")[0][..., 0].mean() > 128
    assert by_psnr.images("banding, close up")[0][..., 0].mean() < 64
