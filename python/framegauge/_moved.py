"""Keeps the old paths of modules and classes importable, because users' pickles name them.

After moving a module, add a line to MOVED_MODULES. After renaming a class, or moving it to another module,
add a line to MOVED_NAMES; if its old module is still in place, call `keep_old_names(__name__)` there.
Nothing here runs until an old path is asked for.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ROOT = "framegauge."

MOVED_MODULES = {
    "batching.shelf": "batching.superseded",
    "parametric.caveats": "parametric.input_notes",
    "reports.revisiting": "reports.rereading",
    "saved": "results",
    "saved.results": "results.saved",
    "scoring.bitrate": "results.bitrate",
    "scoring.result": "results.result",
    "video.alignment": "video.compare.alignment",
    "video.alignment.backlog": "video.frame_store",
    "video.alignment.watch": "video.compare.alignment.pairing_check",
    "video.av_frames": "video.readers.av_frames",
    "video.byte_stream": "video.readers.byte_stream",
    "video.calibration": "video.compare.calibration",
    "video.calibration.spool": "video.frame_store",
    "video.caveats": "video.compare.input_notes",
    "video.clock": "video.compare.clock",
    "video.comparison": "video.compare.comparison",
    "video.completeness": "video.readers.completeness",
    "video.container": "video.readers.container",
    "video.conversion": "video.compare.conversion",
    "video.demuxing": "video.readers.demuxing",
    "video.feed": "video.compare.feed",
    "video.orientation": "video.readers.orientation",
    "video.pairing": "video.compare.pairing",
    "video.pictures": "video.readers.arrays",
    "video.probe": "video.readers.probe",
    "video.raw": "video.readers.raw",
    "video.reading": "video.compare.single_video",
    "video.recognition": "video.readers.detection",
    "video.signatures": "video.readers.signatures",
    "video.uncompressed": "video.readers.uncompressed",
    "video.y4m": "video.readers.y4m",
}
"""The old path and today's. A package takes its modules with it."""

MOVED_NAMES = {
    "batching.settings.Settings": "batching.settings.BatchSettings",
    "batching.shelf.Shelf": "batching.superseded.SupersededResults",
    "diagnosis.timeline.Timeline": "diagnosis.timeline.EventFinder",
    "metrics.vqm.regions.Region": "metrics.vqm.regions.PixelRanges",
    "parametric.units.Size": "video.sizes.Size",
    "reports.events.Event": "reports.events.PlacedEvent",
    "reports.wording.Scale": "reports.wording.ScoreScale",
    "saved.score_files.Encode": "results.saved.SavedResult",
    "scoring.metric_run._Track": "scoring.track.Track",
    "video.alignment.backlog.Backlog": "video.frame_store.FrameStore",
    "video.alignment.findings.Findings": "video.compare.alignment.findings.AlignmentFindings",
    "video.alignment.matching.Match": "video.compare.alignment.matching.FrameMatch",
    "video.alignment.matching.Window": "video.compare.alignment.matching.ThumbnailWindow",
    "video.alignment.watch.MisalignmentWatch": "video.compare.alignment.pairing_check.PairingCheck",
    "video.calibration.measurement.Findings": "video.compare.calibration.measurement.CalibrationFindings",
    "video.calibration.spool.Spool": "video.frame_store.FrameStore",
    "video.comparison.Comparison": "video.compare.comparison.VideoComparison",
    "video.y4m.Header": "video.readers.y4m.Y4mHeader",
}


def keep_old_names(module_name: str, successor: ModuleType | None = None) -> None:
    """Makes a module answer to its names in MOVED_NAMES, and to every name that `successor` has."""

    def find(name: str) -> Any:
        if moved := MOVED_NAMES.get(f"{module_name.removeprefix(_ROOT)}.{name}"):
            home, _, new_name = moved.rpartition(".")
            return getattr(import_module(_ROOT + home), new_name)
        if successor is None:
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
        return getattr(successor, name)

    vars(sys.modules[module_name])["__getattr__"] = find


def _new_path(old: str) -> str | None:
    if old in MOVED_MODULES:
        return MOVED_MODULES[old]
    package, _, name = old.rpartition(".")
    new_package = _new_path(package) if package else None
    return f"{new_package}.{name}" if new_package else None


class _OldPathImporter:
    """Comes last among the importers, so it is asked only for modules that do not exist."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        new = _new_path(name.removeprefix(_ROOT)) if name.startswith(_ROOT) else None
        if new is None:
            return None
        loader: Any = self  # Its base class, importlib.abc.Loader, is slow to import.
        return ModuleSpec(name, loader, loader_state=_ROOT + new, is_package=True)

    def create_module(self, spec: ModuleSpec) -> None:
        """Asks for an ordinary, empty module."""

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        keep_old_names(module.__name__, import_module(module.__spec__.loader_state))


sys.meta_path.append(_OldPathImporter())
