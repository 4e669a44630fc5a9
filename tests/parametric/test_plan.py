import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import framegauge as fg


@given(st.floats(25e3, 6e6), st.sampled_from(["qcif", "cif", "vga"]), st.floats(0.7, 8))
def test_plan_inverts_predict(bitrate, display, sad):
    mos = fg.predict(bitrate=bitrate, fps=25, display=display, sad=sad).mos
    (rung,) = fg.plan(target=mos, fps=25, display=display, sad=sad).rungs
    assert rung.bitrate == pytest.approx(bitrate, abs=1.01)


@given(st.floats(1.5, 4.5), st.floats(0.7, 8), st.sampled_from(["joskowicz", "scaled"]))
def test_no_setting_reaches_the_target_with_fewer_bits(target, activity, model):
    scaled = model == "scaled"
    fixed = {"ti": 3 * activity} if scaled else {"sad": activity, "display": "cif"}
    rates, sizes = [60 if scaled else 25, 12.5, 5], ["360p", "720p", "2160p"] if scaled else None
    (rung,) = fg.plan(model=model, target=target, fps=rates, size=sizes, **fixed).rungs
    assert (
        fg.predict(model=model, bitrate=rung.bitrate, fps=rung.fps, size=rung.size, **fixed).mos
        >= target - 1e-12
    )
    lower = np.geomspace(1e3, rung.bitrate - 1, 500)[:, None, None]
    assert fg.predict(model=model, bitrate=lower, fps=np.c_[rates], size=sizes, **fixed).mos.max() < target


def test_a_target_is_found_before_the_dip_at_a_low_frame_rate():
    fixed = {"fps": 5, "display": "vga", "sad": 8}
    rates = np.geomspace(1e4, 1e9, 5000)
    curve = fg.predict(bitrate=rates, model="joskowicz:k2=0.1", **fixed).mos
    assert (np.diff(curve) < 0).any()
    for target in np.linspace(2, curve.max() - 0.01, 8):
        (rung,) = fg.plan(target=target, model="joskowicz:k2=0.1", **fixed).rungs
        assert rung.bitrate == pytest.approx(rates[(curve >= target).argmax()], rel=0.003)


def test_few_bits_call_for_a_lower_frame_rate_but_never_for_another_size():
    plan = fg.plan(bitrate=["50k", "4M"], display="vga", sad=1.386)
    assert plan.rungs[0].fps < 25 == plan.rungs[1].fps
    assert {rung.size for rung in plan.rungs} == {(640, 480)}
    assert pickle.loads(pickle.dumps(plan)) == plan


def test_a_ladder_rises_in_bit_rate_and_size():
    rungs = fg.plan(model="scaled", target=[2, 3, 4, 4.4], ti=12).rungs
    assert [rung.mos for rung in rungs] == pytest.approx([2, 3, 4, 4.4], abs=1e-4)
    assert (np.diff([rung.bitrate for rung in rungs]) > 0).all()
    assert (np.diff([rung.size.height for rung in rungs]) > 0).all()


@pytest.mark.parametrize(
    "arguments",
    [
        {"target": 5, "display": "vga", "sad": 3},
        {"target": 4.8, "display": "vga", "sad": 8, "fps": 5},
        {"target": 4.5, "display": "vga", "sad": 3, "max_bitrate": "200k"},
        {"target": 4, "model": "scaled", "size": "360p", "ti": 10},
        {"target": 4.9, "model": "g1070:set=4"},
    ],
)
def test_a_target_out_of_reach_is_said_to_be(arguments):
    plan = fg.plan(**arguments)
    (rung,) = plan.rungs
    assert (rung.reachable, rung.bitrate) == (False, None)
    assert 1 < rung.mos < rung.target
    assert "is not reachable" in plan.notes[0]


def test_a_model_that_turns_up_below_its_range_is_not_believed_there():
    rates = np.geomspace(2e5, 3e6, 10)
    table = {"bitrate": rates, "fps": [25] * 10, "mos": 1.5 + rates / 1e6 + 2e4 / rates}
    (rung,) = fg.plan(target=3.52, model=fg.fit(table, model="ries")).rungs
    assert rung.bitrate == pytest.approx(2.01e6, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either --target or --bitrate"),
        ({"target": 4, "bitrate": "1M"}, "either --target or --bitrate"),
        ({"target": 5.5}, "above 1 and up to 5"),
        ({"target": []}, "empty"),
        ({"target": 4, "fps": []}, "empty"),
        ({"target": 4, "size": ["cif", "vga"]}, "cannot choose a size"),
        ({"target": 4, "sad": [1, 2]}, "one value for sad"),
        ({"bitrate": "1M", "max_bitrate": "2M"}, "does not go with --bitrate"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(fg.UsageError, match=message):
        fg.plan(**{"display": "vga", "sad": 3} | arguments)
