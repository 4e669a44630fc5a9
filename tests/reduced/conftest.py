import pytest

import framegauge as fg


@pytest.fixture(scope="package")
def clips(carphone):
    """Four and a half seconds, at 10 frames/s."""
    return tuple(clip[:45] for clip in carphone)


@pytest.fixture(scope="package")
def reduced(clips, tmp_path_factory):
    path = tmp_path_factory.mktemp("reduced") / "source.fgrr"
    fg.extract(clips[0], path, fps=10)
    return path
