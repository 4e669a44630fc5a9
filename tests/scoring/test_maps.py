import numpy as np
import pytest

import framegauge as fg
from framegauge import reference
from tests.support.clips import lumas
from tests.support.pictures import noise


def test_the_ssim_map_is_each_blocks(carphone):
    clips = [lumas(clip[:3]) for clip in carphone]
    for maps, a, b in zip(fg.quality_maps(*clips), *clips, strict=True):
        np.testing.assert_allclose(maps["ssim_block"], reference.block_ssim(a, b), atol=1e-12)
        assert maps["detail_loss"].shape == maps["additive_impairment"].shape == (16, 20)


def test_a_blank_patch_is_lost_detail_and_noise_is_impairment(isa):
    source = np.full((96, 320), 128, np.uint8)
    source[:, 160:] = noise(160, 96)
    received = source.copy()
    received[32:64, 32:64] = noise(32, 32)
    received[32:64, 256:288] = 128
    (maps,) = fg.quality_maps(source, received)
    for key, left in (("additive_impairment", 4), ("detail_loss", 32)):
        expected = np.zeros((12, 40), bool)
        expected[4:8, left : left + 4] = True
        np.testing.assert_array_equal(maps[key] > 0, expected)


def test_the_impairment_map_holds_the_energy_of_what_was_added():
    """Nothing masks on a flat reference, and at so short a distance every band's gain is 0.981."""
    added = noise(64, 64).astype(float)
    (maps,) = fg.quality_maps(np.zeros((64, 64), np.uint8), added.astype(np.uint8), distance=1)
    cells = added.reshape(4, 16, 4, 16)
    detail_energy = ((cells - cells.mean(axis=(1, 3), keepdims=True)) ** 2).sum()
    assert (maps["additive_impairment"] ** 2).sum() == pytest.approx(0.981**2 * detail_energy, rel=1e-5)
