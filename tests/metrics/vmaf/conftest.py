import pytest


@pytest.fixture
def short(carphone):
    return tuple(clip[:7] for clip in carphone)
