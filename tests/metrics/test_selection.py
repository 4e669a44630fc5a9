"""Choosing metrics by name, and registering one's own."""

import numpy as np
import pytest

import framegauge as fg
from framegauge.metrics import registry
from framegauge.metrics.selection import choose_metrics
from tests.support.clips import push_all
from tests.support.pictures import noise


def test_names_and_options_match_in_any_case_and_spacing():
    psnr, vadm = choose_metrics(["PSNR, Vadm: Distance = 3", "psnr"])
    assert (psnr.metric.name, vadm.metric.name, vadm.settings) == ("psnr", "vadm", {"distance": 3})


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("pnsr", "did you mean psnr"),
        ("psnr:peak=1", "no option 'peak'; it has none"),
        ("vadm:3", "its options are distance"),
        ("vadm:distance=nan", "expected a number from 0.1 to 100"),
        ("ssim:downsample=2", "expected one of none, auto"),
        ("vadm,vadm:distance=3", "twice, with different options"),
        ("", "no metric is named"),
        ([3], "given by name"),
    ],
)
def test_a_wrong_choice_is_named(names, message):
    with pytest.raises(fg.UsageError, match=message):
        choose_metrics(names)


def test_a_default_that_does_not_apply_is_a_note_and_a_request_an_error():
    clip = [noise(20, 20)]
    result = push_all(clip, clip, None)
    assert list(result.metrics) == ["psnr", "ssim"]
    assert result.notes == [
        "vadm was left out: it needs pictures of at least 32x32, not 20x20",
        "bd_tpw_ssim was left out: it needs at least 2 frames, not 1",
    ]
    for name in ("vadm", "bd_tpw_ssim"):
        with pytest.raises(fg.InputError, match=f"{name} needs"):
            push_all(clip, clip, name)


def test_every_built_in_metric_declares_itself():
    for name in registry.metric_names():
        metric = registry.find_metric(name)
        assert metric.name == metric.outputs[0].key == name
        assert metric.description
        assert all(registry.find_output(output.key) is output for output in metric.outputs)


class Flicker(fg.Metric):
    name = "flicker"
    outputs = (fg.Output("flicker", better="lower"),)
    options = (fg.Option("gain", 1.0),)
    past_frames = (0, 2)

    def measure(self, pair):
        if len(pair.past_distorted) < 2:
            return {}
        return {
            "flicker": self.settings["gain"] * (pair.distorted.luma.mean() - pair.past_distorted[1].mean())
        }


@pytest.fixture
def no_registrations(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})


@pytest.mark.usefixtures("no_registrations")
def test_a_registered_metric_gets_options_and_its_own_copy_of_past_frames():
    fg.register_metric(Flicker)
    scorer, buffer = fg.Scorer("flicker:gain=10,psnr"), np.empty((8, 8), np.uint8)
    for level in (1, 2, 4, 8):
        buffer[:] = level
        scorer.push(buffer, buffer)
    result = scorer.result()
    np.testing.assert_equal(result.frames["flicker"], [np.nan, np.nan, 30, 60])
    assert (result.scores["flicker"], result.summary["flicker"]["worst_frame"]) == (45, 3)


@pytest.mark.usefixtures("no_registrations")
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "psnr"}, "built-in"),
        ({"name": "My metric"}, "lower-case"),
        ({"outputs": ()}, "at least one"),
        ({"outputs": (fg.Output("psnr_y"),)}, "both give 'psnr_y'"),
        ({"outputs": (fg.Output("other"),)}, "not among its outputs"),
    ],
)
def test_a_wrong_declaration_is_named(changes, message):
    clip = [noise(8, 8)] * 3
    with pytest.raises(fg.UsageError, match=message):
        push_all(clip, clip, ["psnr", fg.register_metric(type("Faulty", (Flicker,), changes)).name])


@pytest.mark.usefixtures("no_registrations")
def test_a_users_metric_keeps_a_name_that_a_later_release_has_taken():
    own = fg.register_metric(type("Own", (Flicker,), {"name": "cambi"}))
    assert choose_metrics("cambi")[0].metric is own
    assert registry.metric_names().count("cambi") == 1
    assert [title for title, names in registry.metric_groups().items() if "cambi" in names] == [
        "Your own metrics"
    ]
    with pytest.raises(fg.UsageError, match="needs the built-in cambi"):
        choose_metrics(None, "aom-ctc")
