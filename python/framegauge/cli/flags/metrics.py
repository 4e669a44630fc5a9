"""The flags that choose metrics, and that load a user's own."""

import os
import sys
from collections.abc import Iterable
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from typing import Annotated

from framegauge.cli.parameters import Option
from framegauge.errors import UsageError
from framegauge.metrics.presets import PRESETS
from framegauge.metrics.registry import DEFAULT_METRICS, metric_names

Metrics = Annotated[
    list[str] | None,
    Option(
        "--metrics",
        "--metric",
        "-m",
        metavar="A,B",
        help="The metrics to compute. Write options after colons, as in vadm:distance=3. To run a metric "
        "twice, rename it with the option as=NAME. "
        f"The default is {', '.join(DEFAULT_METRICS)}. `framegauge metrics` explains them all: "
        f"{', '.join(metric_names())}.",
    ),
]
PresetName = Annotated[
    str | None,
    Option(
        "--preset",
        metavar="NAME",
        help=f"Use the metrics of a standard codec test: {', '.join(PRESETS)}. -m adds others.",
    ),
]
Plugins = Annotated[
    list[str] | None,
    Option(
        "--plugin",
        metavar="FILE.py",
        help="A Python file, or the name of a module, that registers metrics of your own. May be repeated.",
    ),
]


def load_plugins(plugins: Iterable[str] | None) -> None:
    for plugin in dict.fromkeys(plugins or ()):
        try:
            if plugin.endswith(".py") or os.sep in plugin:
                _run_file(plugin)
            else:
                import_module(plugin)
        except Exception as error:
            raise UsageError(f"cannot load the plugin {plugin}: {_describe(error, plugin)}") from error


def _run_file(path: str) -> None:
    # Under a name of its own, so that a file called ssim.py or test.py hides no other module.
    spec = spec_from_file_location(f"framegauge_plugin_{len(sys.modules)}", path)
    if spec is None or spec.loader is None:
        raise ImportError("its name does not end in .py")
    module = sys.modules[spec.name] = module_from_spec(spec)
    # As for a script, the modules beside it can be imported.
    sys.path.append(os.path.dirname(os.path.abspath(path)))
    spec.loader.exec_module(module)


def _describe(error: Exception, plugin: str) -> str:
    from traceback import extract_tb

    path = os.path.abspath(plugin)
    lines = [frame.lineno for frame in extract_tb(error.__traceback__) if frame.filename == path]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")
