"""Objects that earlier releases pickled. They must always load and work, so never write a sample again."""

import dataclasses
import json
import lzma
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import framegauge as fg
from framegauge._moved import MOVED_MODULES, MOVED_NAMES
from tests.support.pickled_objects import pictures, write_clips

SAMPLE = pickle.loads(
    lzma.decompress((Path(__file__).parent / "samples" / "pickles-0.1.0.pickle.xz").read_bytes())
)


def load(name):
    return pickle.loads(SAMPLE[name][0])


def read_every_field(item):
    """Raises if a class has gained a field that its old pickles cannot supply."""
    if dataclasses.is_dataclass(item) and not isinstance(item, type):
        item = [getattr(item, field.name) for field in dataclasses.fields(item)]
    elif isinstance(item, fg.Metric):
        item = vars(item)
    if isinstance(item, dict | list | tuple):
        for part in item.values() if isinstance(item, dict) else item:
            read_every_field(part)


def only_old_keys(new, old):
    if isinstance(old, dict):
        return {key: only_old_keys(new[key], old[key]) for key in old}
    if isinstance(old, list):
        return [only_old_keys(*pair) for pair in zip(new, old, strict=True)]
    return new


@pytest.mark.parametrize("name", SAMPLE)
def test_it_loads_whole_and_says_what_it_said(name):
    item = load(name)
    read_every_field(item)
    assert type(pickle.loads(pickle.dumps(item))) is type(item)
    if said := SAMPLE[name][1]:
        says = json.loads(json.dumps(item.to_dict(), default=list))
        assert json.dumps(only_old_keys(says, json.loads(said))) == said


def test_the_classes_are_todays():
    assert type(load("result")) is type(load("batch items")[0].result) is fg.Result
    assert type(load("diagnosis")) is fg.Diagnosis
    assert type(load("errors")[-1]) is fg.NotApplicableError
    assert str(load("plan").rungs[0].size) in ("640x360", "1280x720")


def test_a_metric_and_a_scorer_go_on_scoring():
    metric = load("metric")
    assert (type(metric.clip), type(metric.pair.reference)) == (fg.Clip, fg.Frame)
    assert metric.measure(metric.pair)["keeper"] == load("result").frames["keeper"][-1]
    old, new = load("scorer"), fg.Scorer("psnr")
    first, second = zip(pictures(0)[:2, :8, :8], pictures(4)[:2, :8, :8], strict=True)
    new.push(*first)
    assert old.push(*second) == new.push(*second)
    assert old.result().scores == new.result().scores


def test_models_and_mappings_still_predict():
    conditions = {"bitrate": "1M", "fps": 25, "display": "vga", "sad": 6}
    prediction = load("prediction")
    assert fg.predict(**conditions, model=prediction.model).mos == pytest.approx(prediction.mos)
    assert fg.predict(**conditions, model=load("fit")).mos == pytest.approx(prediction.mos, abs=0.1)
    assert load("mapping").apply({"psnr": 33}) == pytest.approx(
        load("evaluation").mapping.apply({"psnr": 33})
    )


def test_batches_extractions_and_reports_still_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clips()
    fg.batch([{"reference": "ref.y4m", "distorted": "dist.y4m"}], "out.jsonl", "psnr", threads=1, frames=3)
    batch = dataclasses.replace(load("batch"), path="out.jsonl")
    assert batch.rows()[0]["psnr"] == load("batch items")[0].result.scores["psnr"]
    fg.extract("ref.y4m", "ref.fgrr")
    assert fg.score(load("extraction"), "dist.y4m").frame_count == 36
    for name in ("results", "batch items", "diagnosis", "evaluation"):
        fg.report(load(name), "page.html", worst_frames=0)
        assert ("psnr" if name == "evaluation" else "dist.y4m") in Path("page.html").read_text()


def test_a_new_process_loads_one_without_importing_anything_first():
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).frame_count)"
    assert subprocess.check_output([sys.executable, "-c", program], input=SAMPLE["result"][0]) == b"3\n"


@pytest.mark.parametrize(("old", "new"), MOVED_MODULES.items())
def test_an_old_module_has_its_successors_names(old, new):
    before, now = import_module(f"framegauge.{old}"), import_module(f"framegauge.{new}")
    assert all(getattr(before, name) is value for name, value in vars(now).items() if is_own(value, now))


def is_own(value, module):
    return getattr(value, "__module__", None) == module.__name__


@pytest.mark.parametrize(("old", "new"), MOVED_NAMES.items())
def test_an_old_name_gives_todays_class(old, new):
    def find(path):
        module, _, name = f"framegauge.{path}".rpartition(".")
        return getattr(import_module(module), name)

    assert find(old) is find(new)


def test_a_path_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("framegauge.saved.absent")
    with pytest.raises(ImportError):
        from framegauge.scoring.result import Absent  # noqa: F401
