import numpy as np
import pytest

import framegauge as fg
from framegauge.reports.banding import banding_options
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


def test_the_map_follows_the_run_that_chose_the_frame(pair, page_of):
    result = fg.score(*pair, "cambi:tvi_threshold=1,cambi:as=bands")
    assert page_of(result).images("banding")[0][..., 0].max() < 64
    assert page_of(result, metric="bands").images("banding, close up")[0][..., 0].mean() > 128


@pytest.mark.parametrize("engine", ["framegauge", "libvmaf"])
def test_the_map_takes_a_vmaf_models_own_options_from_the_result(pair, engine):
    options = banding_options(fg.score(*pair, f"vmaf_v1:engine={engine}:as=tv")).split(":")
    assert {"cambi_high_res_speedup=1080", "cambi_vis_lum_threshold=0.06", "enc_width=640"} <= set(options)
