import math
import pickle

import av
import numpy as np
import pytest
from hypothesis import given, settings

import framegauge as fg
from framegauge import reference
from framegauge.testing import clip_pairs
from tests.support.clips import CARPHONE, lumas
from tests.support.pictures import deepened

CLASSIC = {"si": 99.125010, "si_mean": 95.030015, "ti": 14.025047, "ti_mean": 7.002322}
FROM_2021 = {
    "full": (54.496272, 50.920601, 8.012383, 3.854752),
    "limited": (66.086027, 61.341861, 9.743554, 4.673438),
}


@pytest.mark.parametrize("sample_range", FROM_2021)
def test_carphone(isa, sample_range):
    found = fg.content(CARPHONE[0], range=sample_range)
    assert found.sad == pytest.approx(2.01405036, abs=5e-9)
    assert {key: getattr(found, key) for key in CLASSIC} == pytest.approx(CLASSIC, abs=2e-6)
    newer = (found.si_2021, found.si_mean_2021, found.ti_2021, found.ti_mean_2021)
    assert newer == pytest.approx(FROM_2021[sample_range], rel=1e-6)


@settings(max_examples=settings.default.max_examples // 2)
@given(clip=clip_pairs(min_side=8, max_side=40, min_frames=2, max_frames=3))
def test_equals_the_reference(isa, clip):
    expected = reference.content(clip.distorted, bit_depth=clip.bit_depth, reach=3)
    found = fg.content(clip.distorted, bit_depth=clip.bit_depth, reach=3)
    assert {key: getattr(found, key) for key in expected} == pytest.approx(expected, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize(("mode", "transfer"), [("sdr", 1), ("hlg", 18), ("hdr10", 16)])
def test_the_2021_form_equals_siti_tools(carphone, tmp_path, mode, transfer):
    from siti_tools.siti import ColorRange, HdrMode, SiTiCalculator

    clip = [deepened(luma, 10) for luma in lumas(carphone[0][:3])]
    chroma = np.full(144 * 88, 512, np.uint16).tobytes()
    path = tmp_path / "clip.y4m"
    path.write_bytes(
        b"YUV4MPEG2 W176 H144 F25:1 C420p10\n"
        + b"".join(b"FRAME\n" + luma.tobytes() + chroma for luma in clip)
    )
    calculator = SiTiCalculator(hdr_mode=HdrMode(mode), color_range=ColorRange.FULL, bit_depth=10)
    si, ti, _ = calculator.calculate(str(path))
    with av.open(str(path)) as container:
        frames = list(container.decode(video=0))
    for frame in frames:
        frame.color_trc = transfer
    found = fg.content(frames, range="full")
    np.testing.assert_allclose(found.frames["si_2021"], si, rtol=1e-6)
    np.testing.assert_allclose(found.frames["ti_2021"][1:], ti, rtol=1e-6)
    expected = reference.content(
        clip, bit_depth=10, reach=0, full_range=True, transfer=mode.replace("hdr10", "pq")
    )
    assert expected["si_2021"] == pytest.approx(max(si), rel=1e-7)


def test_threads_change_no_bit(carphone):
    clip = [np.tile(luma, (3, 3)) for luma in lumas(carphone[0][:3])]
    one, *more = (fg.content(clip, threads=threads).to_dict() for threads in (1, 2, 7))
    assert more == [one, one]


def test_deeper_samples_are_on_the_8_bit_scale(carphone):
    clip = lumas(carphone[0][:3])
    plain, deep = fg.content(clip), fg.content([deepened(luma, 12) for luma in clip], bit_depth=12)
    assert (deep.sad, deep.si, deep.ti, deep.si_2021) == pytest.approx(
        (plain.sad, plain.si, plain.ti, plain.si_2021)
    )
    assert "8-bit scale" in deep.notes[-1]


def test_what_cannot_be_measured_is_nan_with_a_note(carphone):
    still = pickle.loads(pickle.dumps(fg.content(carphone[0][0][0])))
    assert still.si > 0
    assert math.isnan(still.sad)
    assert still.to_dict()["ti"] is None
    assert still.notes == ["sad and ti need at least 2 frames"]
    assert "sad needs sides of at least 8, not 5x5" in fg.content(np.zeros((2, 5, 5), np.uint8)).notes
    with pytest.raises(fg.InputError, match="at least 3, not 2x2"):
        fg.content(np.zeros((2, 2, 2), np.uint8))


def test_measures_picks_the_work(carphone):
    assert list(fg.content(carphone[0][:2], measures="SiTi").frames) == ["si", "ti"]
    with pytest.raises(fg.UsageError, match="expected some of sad, siti"):
        fg.content(carphone[0][:2], measures=["motion"])
