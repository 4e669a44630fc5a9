"""The choice of model, and what `scaled` takes from the source."""

from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from bench.experiments import scaled_model
from framegauge.parametric.presets import SCALED
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE, sample_path

HD = sample_path("bigbuckbunny.mp4")  # 1280x720 at 25 frames/s
OLD_MODEL = Path(__file__).parents[1] / "samples" / "model-scaled-v1.json"


def test_above_sd_the_default_is_scaled_and_says_so(capsys):
    plan = run_cli(capsys, "plan", "--source", HD, "--frames", 2, "--target", "3,3.5,4", "--json", "-").json
    assert (plan["model"], plan["inputs"]["display"]) == ("scaled", [1280, 720])
    assert "is above SD, so the model is scaled" in plan["notes"][0]
    assert [(rung["reachable"], rung["fps"]) for rung in plan["rungs"]] == [(True, 25)] * 3


@pytest.mark.parametrize(
    ("arguments", "model"),
    [
        ({"encode": HD, "ti": 9}, "scaled"),
        ({"source": iter(np.zeros((2, 720, 1280), np.uint8)), "ti": 9}, "scaled"),
        ({"size": "720p", "ti": 9}, "scaled"),
        ({"source": HD, "sad": 3, "model": "joskowicz"}, "joskowicz"),
        ({"source": HD, "sad": 3, "display": "vga"}, "joskowicz"),
        ({"source": CARPHONE[0], "sad": 3}, "joskowicz"),
    ],
)
def test_the_choice_of_model(arguments, model):
    assert fg.predict(bitrate="1M", fps=25, **arguments).model.name == model


def test_a_codec_without_an_offset_does_not_stop_the_default():
    assert any("not for mpeg2" in note for note in fg.predict(encode=HD, ti=9, codec="mpeg2").notes)


@pytest.mark.parametrize("fps", [12, 24, 30, 60, 120])
def test_a_source_at_its_own_size_and_rate_reaches_the_top(fps):
    own = {"model": "scaled", "ti": 12, "display": "1080p"}
    assert fg.predict(**own, size="1080p", fps=fps, bitrate="1G").mos > 4.95
    (rung,) = fg.plan(**own, source_fps=fps, target=4.9).rungs
    assert (rung.reachable, rung.fps, rung.size) == (True, fps, (1920, 1080))


def test_only_dropped_frames_are_charged():
    def mos(fps, **source):
        return fg.predict(model="scaled", ti=12, size="720p", bitrate="1G", fps=fps, **source).mos

    assert mos(24) == pytest.approx(mos(60), abs=0.01)
    assert mos(24) - 0.3 > mos(24, source_fps=60)
    assert mos(12.5, source=HD) == mos(12.5, source_fps=25, display="720p") < mos(12.5, display="720p") - 0.5
    assert fg.plan(model="scaled", ti=12, fps=24, display="1080p", target=4.2).rungs[0].bitrate < 1e7


def test_newer_codecs_need_fewer_bits():
    mos = fg.predict(ti=12, size="1080p", fps=60, bitrate="2M", codec=["x264", "hevc", "AV1", "H.266"]).mos
    assert (np.diff(mos) > 0).all()


@pytest.mark.parametrize("codec", ["AV1", "VVC"])
def test_the_later_codecs_have_no_bias(data, codec):
    rows = [row for row in scaled_model.read_later_codecs(data) if row["codec"] == codec]
    assert abs(np.subtract(*scaled_model.predict(SCALED, rows)).mean()) < 0.01


def test_a_model_saved_by_the_first_release_gives_that_releases_values():
    given = {"model": OLD_MODEL, "ti": 12, "source": HD}
    assert fg.predict(**given, bitrate="2M").mos == pytest.approx(3.284878085680622, abs=1e-12)
    (rung,) = fg.plan(**given, target=3).rungs
    assert (rung.bitrate, rung.fps, rung.size) == (1068844.0, 25.0, (1280, 720))
