"""Pins what programs depend on: names, signatures, metrics, flags and JSON keys.

Every file in tests/public_interface/ is read. A release's file never changes. After adding to the interface,
pin the new lines in a file named for the feature; this adds them to tests/public_interface/plugins.txt:

    FRAMEGAUGE_PIN=plugins pytest tests/test_public_interface.py
"""

import ast
import dataclasses
import inspect
import json
import os
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from framegauge.cli import COMMANDS, load_command
from framegauge.cli.parameters import parameters_of
from framegauge.metrics.registry import find_metric, metric_names
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE

PINNED = Path(__file__).with_name("public_interface")
FEATURES = ("batching", "diagnosis", "evaluation", "parametric", "rate_quality", "reduced", "subjective")
RUNS = {
    "demo": "",
    "score": "ref.mp4 dist.mp4 --frames 3 --require psnr>0",
    "inspect": "dist.mp4 --frames 3 --freeze-noise 1 --freeze-duration 0 --require blur>0",
    "metrics": "vadm",
    "content": "ref.mp4 --frames 3",
    "extract": "ref.mp4 -o ref.fgrr --frames 31",
    "diagnose": "ref.mp4 dist.mp4 --frames 31",
    "predict": "--bitrate 1M --fps 25 --display vga --sad 6",
    "plan": "--target 4 --display vga --sad 6",
    "fit": "table.csv --model joskowicz",
    "bdrate": "table.csv --by codec --anchor a -m psnr",
    "ratings": "votes.csv",
    "evaluate": "table.csv -m psnr,bitrate --mapping linear",
}


def describe_function(name, function):
    """A line for each parameter, so that a new keyword changes none of the old lines."""
    yield f"{name}()"
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "" if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD) else f" at {position}"
        yield f"{name}({parameter.replace(annotation=parameter.empty)}){place}"


def describe_class(name, cls):
    yield name
    if dataclasses.is_dataclass(cls):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(cls) if field.name[0] != "_")
    if cls in (fg.Scorer, fg.Output, fg.Option, fg.Pooled, fg.Clip):
        yield from describe_function(name, cls)
    for member, value in vars(cls).items():
        if member[0] != "_":
            yield from (
                describe_function(f"{name}.{member}", value)
                if inspect.isfunction(value)
                else [f"{name}.{member}"]
            )


def python_names():
    for module in (fg, fg.kernels, fg.reference, fg.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value):
                yield from describe_class(path, value)
            else:
                yield from describe_function(path, value) if callable(value) else [path]
    for feature in FEATURES:
        module = import_module(f"framegauge.{feature}")
        for name in module.__all__:
            if inspect.isclass(value := getattr(module, name)):
                yield from describe_class(f"returned {name}", value)
    keywords = import_module("framegauge.video.options").InputKeywords
    yield from (f"input keyword {keyword}" for keyword in keywords.__annotations__)


def metrics():
    for name in metric_names():
        metric = find_metric(name)
        yield from (f"metric {name} gives {output.key}" for output in metric.outputs)
        yield from (f"metric {name}:{option.name}={option.default}" for option in metric.options)


def flags():
    for name in COMMANDS:
        for parameter in parameters_of(load_command(name)):
            yield from (f"framegauge {name} {flag}" for flag in parameter.flags or [parameter.name])


def key_paths(value, path):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}") if key not in ("summary", "frames") else ()


def write_inputs():
    for name, path in zip(("ref.mp4", "dist.mp4"), CARPHONE, strict=True):
        Path(name).symlink_to(path)
    Path("jobs.csv").write_text(
        "id,reference,distorted,codec\ngood,ref.mp4,dist.mp4,a\nbad,ref.mp4,gone.mp4,a\n"
    )
    Path("votes.csv").write_text("stimulus,ann,bo,cy\nfine,5,4,4\npoor,2,1,2\n")
    rows = ["content,codec,bitrate,fps,display,sad,psnr,mos"]
    for sad in (1, 3, 5, 7):
        for step, bitrate in enumerate(np.geomspace(6e4, 3e6, 12)):
            fps = (25, 12.5, 6.25)[step % 3]
            mos = fg.predict(bitrate=bitrate, fps=fps, display="vga", sad=sad).mos
            rows.append(f"clip{sad},{'ab'[step % 2]},{bitrate:.0f},{fps},vga,{sad},{30 + step},{mos:.2f}")
    Path("table.csv").write_text("\n".join(rows))


def json_keys(capsys):
    write_inputs()
    for name, arguments in RUNS.items():
        outcome = run_cli(capsys, name, *arguments.split(), "--json", "-")
        assert outcome.status == 0, outcome.err
        yield from key_paths(outcome.json, f"json {name} ")
    run_cli(capsys, "batch", "jobs.csv", "-o", "out.jsonl", "-m", "psnr", "--frames", "3")
    for line in Path("out.jsonl").read_text().splitlines():
        yield from key_paths(json.loads(line), "json batch ")


@pytest.fixture
def interface(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("framegauge.metrics.registry._registered", {})
    return {*python_names(), *metrics(), *flags(), *json_keys(capsys)}


def pinned_lines():
    """The first release's file gives `**options` a position, which no caller can depend on."""
    lines = (line for path in PINNED.glob("*.txt") for line in path.read_text().splitlines())
    return {re.sub(r"(\(\*\*\w+\)) at \d+$", r"\1", line) for line in lines}


def test_the_interface_is_the_pinned_one(interface):
    pinned = pinned_lines()
    # No caller can see where **options stands, and every new keyword moves it.
    pinned, interface = (
        {re.sub(r"(\(\*\*\w+\)) at \d+$", r"\1", line) for line in lines} for lines in (pinned, interface)
    )
    assert not pinned - interface, "these are pinned, and must stay"
    new = sorted(interface - pinned)
    if new and (name := os.environ.get("FRAMEGAUGE_PIN")):
        assert name[0].isalpha(), "FRAMEGAUGE_PIN names a feature, such as plugins"
        with open(PINNED / f"{name.removesuffix('.txt')}.txt", "a") as file:
            file.writelines(f"{line}\n" for line in new)
    else:
        assert not new, "if these are meant to be public for good, pin them with FRAMEGAUGE_PIN=feature"


def test_the_stub_has_every_name():
    stub = ast.parse(Path(fg.__file__).with_suffix(".pyi").read_text())
    assert {alias.name for node in stub.body for alias in node.names} == set(dir(fg))
