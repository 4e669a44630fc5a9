"""Runs every example in the README and the docs, and checks their links."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import av
import pytest

import framegauge
from tests.support.banded import ramp
from tests.support.clips import CARPHONE
from tests.support.libvmaf import with_grey_chroma
from tests.support.media import write_y4m
from tests.support.niqe_models import write_model
from tests.support.pictures import noise

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


def transcode(source, target, codec, options=None):
    with av.open(str(source)) as reading, av.open(str(target), "w") as writing:
        stream = writing.add_stream(
            codec, reading.streams.video[0].average_rate, options, width=176, height=144
        )
        for frame in reading.decode(video=0):
            frame.pict_type = av.video.frame.PictureType.NONE
            writing.mux(stream.encode(frame))
        writing.mux(stream.encode(None))


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    transcode(CARPHONE[0], folder / "source.y4m", "rawvideo")
    for name, crf in {
        "encode.mp4": 28,
        "crf23.mp4": 23,
        "crf30.mp4": 30,
        "crf37.mp4": 37,
        "received.ts": 26,
    }.items():
        transcode(folder / "source.y4m", folder / name, "libx264", {"crf": str(crf), "preset": "veryfast"})
    sky = ramp(384, 216, run=12)
    write_y4m(folder / "sky.y4m", [with_grey_chroma(sky + noise(384, 216, seed=k) % 2) for k in range(3)])
    write_y4m(folder / "banded.y4m", [with_grey_chroma(sky)] * 3)
    write_model(folder / "modelparameters.mat")
    return folder


def script_of(page):
    """One Python program that writes the page's titled blocks, and runs its others in order."""
    steps = []
    for language, title, text in FENCE.findall(page.read_text(encoding="utf-8")):
        if title:
            steps.append(f"__import__('pathlib').Path({title!r}).write_text({text!r}, encoding='utf-8')")
        elif language == "python":
            steps.append(text)
        elif language == "sh" and not text.startswith("pip install"):  # .ci/run does the installing
            steps.append(f"__import__('subprocess').run(['bash', '-e', '-c', {text!r}], check=True)")
    return "\n".join(steps)


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=page_name)
def test_examples_run(page, example_files, tmp_path):
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    (tmp_path / "page.py").write_text(script_of(page), encoding="utf-8")
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_the_readme_leads_everywhere():
    reached = {PAGES[0]}
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page_name(page)} links to {path}"
            assert not anchor or anchor in anchors_of(target), f"{page_name(page)} links to {path}#{anchor}"
            if page.name in ("README.md", "index.md", "choosing-a-metric.md"):
                reached.add(target)
    assert not set(PAGES) - reached


def test_the_api_reference_has_every_public_name():
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "api").glob("*.rst"))
    listed = re.findall(r"^\.\. auto\w+:: (\w+)$", pages, re.MULTILINE)
    assert sorted(listed) == sorted(set(framegauge.__all__) - {"__version__"})
