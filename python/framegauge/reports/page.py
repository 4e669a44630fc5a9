"""Fills a template, and puts its styles, scripts and data inside it."""

from collections.abc import Mapping
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from framegauge._version import __version__
from framegauge.errors import MissingDependencyError
from framegauge.plurals import counted
from framegauge.reports import wording

_ASSETS = Path(__file__).with_name("assets")


def require_extra() -> None:
    if not (find_spec("jinja2") and find_spec("plotly")):
        raise MissingDependencyError("a report needs Plotly and Jinja2: pip install 'framegauge[report]'")


def render(template: str, title: str | None, content: Mapping[str, Any]) -> str:
    import jinja2
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.filters.update(
        clock=wording.clock, counted=partial(counted, grouped=True), bit_rate=wording.bit_rate
    )
    return environment.get_template(f"{template}.html").render(
        {**content, "title": title or content["title"]},
        version=__version__,
        plotly=get_plotlyjs,
        asset=lambda name: (_ASSETS / name).read_text("utf-8"),
    )
