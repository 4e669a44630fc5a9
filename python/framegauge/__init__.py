"""Fast, exact video quality measurement.

The public interface is the names below, and `framegauge.kernels`, `.reference` and `.testing`.
"""

from importlib import import_module
from typing import Any

from framegauge import _moved  # noqa: F401 - keeps old pickles loading
from framegauge import cpu as _cpu  # noqa: F401 - must be the first to load the kernels
from framegauge._version import __version__
from framegauge.errors import FramegaugeError, InputError, MissingDependencyError, OutputError, UsageError

# Imported on first use, to keep start-up short. __init__.pyi lists them for type checkers.
_LAZY_NAMES = {
    "scoring.score": ("score", "score_many"),
    "scoring.scorer": ("Scorer",),
    "results.result": ("Result",),
    "inspection.inspect": ("inspect", "InspectionInterrupted", "BrokenStreamError"),
    "results.inspection": ("Inspection", "InspectionEvent"),
    "scoring.content": ("content", "Content"),
    "scoring.maps": ("quality_maps",),
    "metrics.base": ("Metric", "Output", "Option", "FramePair", "Pooled", "Clip", "NotApplicableError"),
    "video.frame": ("Frame", "FrameFormat", "RgbPicture", "Traits"),
    "metrics.registry": ("register_metric",),
    "reduced": ("extract",),
    "diagnosis": ("diagnose", "Diagnosis"),
    "parametric": ("predict", "plan", "fit"),
    "batching": ("batch",),
    "rate_quality": ("bdrate",),
    "reports": ("report",),
    "subjective": ("ratings",),
    "evaluation": ("evaluate", "load_mapping"),
}
_HOMES = {name: module for module, names in _LAZY_NAMES.items() for name in names}
_PUBLIC_MODULES = ("kernels", "reference", "testing")

__all__ = [
    "FramegaugeError",
    "InputError",
    "MissingDependencyError",
    "OutputError",
    "UsageError",
    "__version__",
]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name in _PUBLIC_MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_PUBLIC_MODULES]
