import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import framegauge as fg
from framegauge.parametric.presets import G1070_SETS

RUGBY = {"bitrate": 1e6, "fps": 25, "display": "vga", "sad": 6.164}
WORKED = [
    (1e6, 25, "VGA", 6.164, 4.04990664),
    (0.25e6, 12.5, "vga", 1.386, 4.28103134),
    (0.05e6, 6.25, "qcif", 3.6, 3.90843712),
    (0.5e6, 15, "cif", 8.256, 3.77275654),
]
BIT_RATES = np.geomspace(1e3, 1e9, 200)
SIZES = st.tuples(st.integers(16, 8192), st.integers(16, 8192))


@pytest.mark.parametrize(("bitrate", "fps", "display", "sad", "mos"), WORKED)
def test_worked_values(bitrate, fps, display, sad, mos):
    prediction = fg.predict(bitrate=bitrate, fps=fps, display=display, sad=sad)
    assert type(prediction.mos) is float
    assert prediction.mos == pytest.approx(mos, abs=1e-8)
    assert prediction.notes == []
    assert pickle.loads(pickle.dumps(prediction)) == prediction


def test_every_input_may_be_an_array():
    bitrate, fps, display, sad, mos = map(list, zip(*WORKED, strict=True))
    grid = fg.predict(bitrate=np.array(bitrate)[:, None], fps=fps, display=display, sad=sad).mos
    assert grid.shape == (4, 4)
    np.testing.assert_allclose(grid.diagonal(), mos, atol=1e-8)
    by_sides = fg.predict(**RUGBY | {"display": [(640, 480), (352, 288)]}).mos
    np.testing.assert_array_equal(by_sides, fg.predict(**RUGBY | {"display": ["vga", "cif"]}).mos)


@pytest.mark.parametrize(
    ("display", "factor"),
    [
        ("sd", 1),
        ((352, 144), math.sqrt(10.8 * 3.2)),  # halfway from QCIF to CIF in log pixels
        ((88, 72), 10.8 * 10.8 / 3.2),  # as far again below QCIF
        ((972, 576), 1 / 1.4),  # as far above SD as VGA is below
    ],
)
def test_other_sizes_follow_the_published_factors(display, factor):
    as_vga = fg.predict(**RUGBY | {"bitrate": 1e6 * factor / 1.4}).mos
    assert fg.predict(**RUGBY | {"display": display}).mos == pytest.approx(as_vga)


def test_rates_above_25_count_as_25():
    assert fg.predict(**RUGBY | {"fps": "60000/1001"}).mos == fg.predict(**RUGBY).mos


@pytest.mark.parametrize(
    "text", ["1500k", "1.5M", "1.5Mbps", "1.5 mbit/s", "1500 kb/s", "1.5e6", "1,5M", "1.500M"]
)
def test_bit_rates_as_text(text):
    assert fg.predict(**RUGBY | {"bitrate": text}).inputs["bitrate"] == 1.5e6


@pytest.mark.parametrize("name", ["bitrate", "fps", "sad"])
@pytest.mark.parametrize(
    "value", [0, -1, math.nan, math.inf, "nan", "fast", "", [1, 0], [1, None], True, 1j, {}]
)
def test_impossible_values_are_errors(name, value):
    with pytest.raises(fg.UsageError, match={"bitrate": "bit rate", "fps": "frame rate", "sad": "SAD"}[name]):
        fg.predict(**RUGBY | {name: value})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bitrate": "1.5MB/s"}, "expected a number such as 800k"),
        ({"bitrate": "1,500k"}, "expected a number such as 800k"),
        ({"display": "huge"}, "WIDTHxHEIGHT"),
        ({"display": (640, 0)}, "WIDTHxHEIGHT"),
        ({"display": 640}, "WIDTHxHEIGHT"),
        ({"sad": None}, "--sad, or --source"),
        ({"bitrate": [1e6, 2e6], "fps": [5, 10, 25]}, r"bitrate \(2,\), fps \(3,\)"),
        ({"loss": 1}, "use --model g1070"),
        ({"bit_rate": 1}, "no argument 'bit_rate'"),
        ({"model": "best"}, "neither a file nor one of joskowicz"),
        ({"model": "ries"}, "no published coefficients"),
        ({"model": "khan:a1=2"}, "no value for a3, a2"),
        ({"model": "joskowicz:c9=2"}, "no coefficient 'c9'"),
        ({"model": "scaled:steepness=-1"}, "above zero"),
        ({"model": "scaled", "ti": 10, "size": "720p", "codec": "mpeg2"}, "not for 'mpeg2'"),
        ({"model": "g1070:set=7"}, "its sets are 1, 2, 3, 4, 5, 6, 14"),
        ({"model": "g1070:set=4", "bitrate": 2744e3}, "undefined at 2.744 Mbit/s"),
        ({"model": "g1070", "loss": 101}, "from 0 to 100"),
    ],
)
def test_other_mistakes_are_named(change, message):
    with pytest.raises(fg.UsageError, match=message):
        fg.predict(**RUGBY | change)


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"bitrate": 8e6}, "the bit rate, 8 Mbit/s, is outside the fitted range (25 kbit/s to 6 Mbit/s)"),
        ({"bitrate": [1e6, 8e6, 9e6]}, "2 values of the bit rate"),
        ({"bitrate": 800}, "did you mean 800k?"),
        ({"bitrate": 1.5}, "did you mean 1.5M?"),
        ({"fps": 30}, "the frame rate, 30 frames/s, is outside"),
        ({"sad": 12}, "the activity (SAD), 12, is outside"),
        ({"display": "720p"}, "use --model scaled"),
        ({"display": "sd", "fps": 12.5}, "at 25 frames/s only"),
        ({"size": "cif"}, "use --model scaled"),
        ({"codec": "H.265"}, "fitted for h264, not for hevc"),
        ({"ti": 10}, "takes no account of the mean TI"),
    ],
)
def test_notes(change, note):
    assert any(note in text for text in fg.predict(**RUGBY | change).notes)


@pytest.mark.parametrize(
    ("model", "bitrate", "fps", "loss", "mos"),
    [
        ("g1070:set=1", "512k", 15, 0, 3.867650),
        ("G.1070:SET=1", "512k", 15, "2%", 2.769635),
        ("g1070", "1000k", 25, 1, 2.992679),
    ],
)
def test_g1070_worked_values(model, bitrate, fps, loss, mos):
    assert fg.predict(model=model, bitrate=bitrate, fps=fps, loss=loss).mos == pytest.approx(mos, abs=1e-6)


def test_g1070_limits_its_best_rate_and_quality():
    assert fg.predict(model="g1070:set=1:v3=9", bitrate="5M", fps=30).mos == 5


@pytest.mark.parametrize(
    ("model", "mos"),
    [
        ("ries:A=1:B=0.5:C=-0.2:D=0.04:E=-5", 1 + 1 + 0.5 * 2 - 0.2 / 2 + 0.04 * 12.5 - 5 / 12.5),
        ("khan:a1=2:a2=0.02:a3=0.7", 1 + 2 + 0.02 * 12.5 + 0.7 * math.log(2)),
        ("ou:c=4", 1 + 4 * 2 / (2 + 0.18) * (1 - math.exp(-2)) / (1 - math.exp(-4))),
    ],
)
def test_the_compared_models_follow_their_equations(model, mos):
    assert fg.predict(model=model, bitrate="2M", fps=12.5, display="sd", sad=1).mos == pytest.approx(mos)


@given(st.floats(1e-3, 1e3), SIZES, st.floats(1e-3, 255))
def test_the_published_model_stays_in_range_and_rises_at_25_fps(fps, display, sad):
    mos = fg.predict(bitrate=BIT_RATES, fps=[[fps], [25]], display=display, sad=sad).mos
    assert ((mos >= 1) & (mos <= 5)).all()
    assert (np.diff(mos[1]) >= 0).all()


@given(st.floats(1, 240), SIZES, SIZES, st.floats(0.01, 128), st.sampled_from(["h264", "hevc", "vp9"]))
def test_scaled_stays_in_range_and_never_falls(fps, size, display, ti, codec):
    mos = fg.predict(
        model="scaled", bitrate=BIT_RATES, fps=fps, size=size, display=display, ti=ti, codec=codec
    ).mos
    assert ((mos >= 1) & (mos <= 5)).all()
    assert (np.diff(mos) >= 0).all()


@pytest.mark.parametrize("number", G1070_SETS)
def test_g1070_falls_with_loss(number):
    mos = fg.predict(model=f"g1070:set={number}", bitrate="1M", fps=15, loss=[0, 1, 3, 10]).mos
    assert (np.diff(mos) < 0).all()


def test_scaled_knows_upscaling_and_codecs():
    def mos(bitrate, size, **more):
        return fg.predict(model="scaled", bitrate=bitrate, fps=60, size=size, ti=15, **more).mos

    assert mos("500k", "360p") > mos("500k", "2160p")
    assert mos("20M", "360p") < mos("20M", "1080p") < mos("20M", "1080p", display="1080p")
    assert mos("2M", "1080p") < min(mos("2M", "1080p", codec=["x265", "VP9"]))
