import pytest

import framegauge as fg
from tests.support.pages import Page


@pytest.fixture
def page_of(tmp_path):
    def write(results, **options):
        fg.report(results, tmp_path / "page.html", **options)
        return Page(tmp_path / "page.html")

    return write
