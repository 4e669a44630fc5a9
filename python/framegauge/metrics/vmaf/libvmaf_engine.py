"""Runs one model in libvmaf, through FFmpeg's `libvmaf` filter.

libvmaf gives its scores only when it is closed, and with threads it may queue frames without limit. So the
clip goes through it in stretches of bounded size, which overlap by the frames that motion needs: the
values are those of one unbroken run.
"""

import json
import locale
import math
import os
import re
import shutil
import weakref
from array import array
from collections import deque
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.metrics.banding import Banding, CambiSettings
from framegauge.metrics.base import Clip, FramePair, NotApplicableError, Pooled
from framegauge.metrics.filter_graph import FilterGraph, FramePacker, require_filter
from framegauge.metrics.vmaf.libvmaf_models import cambi_options, model_option, needs_of
from framegauge.metrics.work import Work
from framegauge.output.temporary import temporary_file_error, temporary_folder

if TYPE_CHECKING:
    from av import VideoFrame

_QUEUE_BYTES = 192 << 20
_SHORTEST_STRETCH = 16
_LONGEST_STRETCH = 1000
_PROBE_BYTES = 1 << 16
# A model's own options follow a feature's name in the log, as in integer_adm2_egl_1.
_FEATURE = re.compile(
    r"(?:integer_)?(adm[23]|aim|motion[23]|(?:adm|vif)_scale[0-3]|cambi|speed_chroma(?=_uv))(?:_.*)?"
)


class LibvmafEngine:
    """Its keys and its arguments are those of OwnEngine. It gives values only in `pool`."""

    works: Sequence[Work[Any]] = ()

    def __init__(
        self, metric: str, clip: Clip, model: str, transform: bool, encode: Mapping[str, Any] | None
    ) -> None:
        require_filter("libvmaf", metric)
        self._metric, self._model, self._threads = metric, model, clip.threads
        needs = needs_of(model)
        if min(clip.format.width, clip.format.height) < (side := needs.shortest_side):
            raise NotApplicableError(f"needs pictures of at least {side}x{side} with this model")
        self._encode: dict[str, int] = {}
        if encode is not None:
            self._encode = Banding(
                clip.format, CambiSettings(**encode).for_encode(clip.distorted_format)
            ).details
        self._details: dict[str, Any] = dict(self._encode)
        if self._encode and (options := cambi_options(model)) is not None:
            self._details["cambi_options"] = options
        self._model_options = [f"cambi.{name}={value}" for name, value in self._encode.items()]
        if transform:
            self._model_options.append("enable_transform=true")
        self._packer = FramePacker(clip.format, (8, 10, 12, 16), ("420", "422", "444"))
        # On one thread libvmaf scores each pair as it comes, and queues nothing.
        affordable = _QUEUE_BYTES // (2 * self._packer.frame_bytes) if clip.threads > 1 else math.inf
        self._stretch_length = min(max(affordable, _SHORTEST_STRETCH), _LONGEST_STRETCH)
        self._recent: deque[tuple[VideoFrame, VideoFrame]] = deque(
            maxlen=needs.earlier_frames + needs.later_frames
        )
        self._look_ahead = needs.later_frames
        self._series: dict[str, array[float]] = {}
        self._stretch: _Stretch | None = None
        self._frame_count = 0
        self._scored = 0

    def measure(self, pair: FramePair) -> dict[str, float]:
        if self._stretch is None:
            self._stretch = _Stretch(self._packer, self._model, self._model_options, self._threads)
            for earlier in self._recent:
                self._stretch.push(*earlier)
        self._recent.append(
            (self._packer.pack(pair.reference.planes), self._packer.pack(pair.distorted.planes))
        )
        self._stretch.push(*self._recent[-1])
        self._frame_count += 1
        if self._frame_count - self._scored >= self._stretch_length:
            self._collect()
        return {}

    def pass_over(self, pair: FramePair) -> None:
        """It asks for no neighbours."""

    def settled_count(self) -> None:
        return None

    def late_values(self, frames: range) -> dict[str, Doubles]:
        return {}

    def pool(self) -> Pooled:
        self._collect()
        frames = {key: np.array(series) for key, series in self._series.items()}
        if "cambi" not in frames:
            # libvmaf logs these too, although the first generation of models does not use them.
            frames = {key: series for key, series in frames.items() if key not in ("adm3", "aim", "motion3")}
        return Pooled({}, frames, self._packer.notes(self._metric), dict(self._details))

    def close(self) -> None:
        if self._stretch is not None:
            self._stretch.abandon()

    def _collect(self) -> None:
        stretch, self._stretch = self._stretch, None
        if stretch is None:
            return
        # The end of the stretch before is scored again, now that the frames after it are known.
        first = max(self._scored - self._look_ahead, 0)
        for series in self._series.values():
            del series[first:]
        for logged in stretch.finish()[first - self._frame_count :]:
            for key, value in _our_values(logged["metrics"]).items():
                self._series.setdefault(key, array("d")).append(value)
        self._scored = self._frame_count


class _Stretch:
    """One run of libvmaf."""

    def __init__(self, packer: FramePacker, name: str, options: Sequence[str], threads: int) -> None:
        from av import FFmpegError

        self._model = name
        # The folder exists only for the moment in which the log is written, so a killed run leaves nothing.
        log = os.path.join(temporary_folder(), f"framegauge-{os.urandom(12).hex()}", "vmaf.json")
        # libvmaf's own threads would put a decimal comma into the features' names, and then not find them.
        if locale.localeconv()["decimal_point"] != ".":
            threads = 1
        with model_option(self._model) as model:
            try:
                self._graph = FilterGraph(
                    "libvmaf",
                    packer,
                    model=":".join([model, *options]),
                    n_threads=str(threads if threads > 1 else 0),
                    log_fmt="json",
                    log_path=log,
                )
            except FFmpegError:
                raise InputError(f"libvmaf cannot load the model {self._model}") from None
        self._close = weakref.finalize(self, _close_and_read, self._graph, log)

    def push(self, reference: "VideoFrame", distorted: "VideoFrame") -> None:
        from av import FFmpegError

        try:
            self._graph.push(distorted, reference)
        except FFmpegError:
            raise self._failure() from None

    def finish(self) -> list[dict[str, Any]]:
        """The log's entry for each frame."""
        log = self._close()
        if isinstance(log, OSError):
            raise temporary_file_error("libvmaf's log", log)
        try:
            frames: list[dict[str, Any]] = json.loads(log or b"")["frames"]
        except ValueError:
            raise self._failure() from None
        if not all("vmaf" in frame["metrics"] for frame in frames):
            raise self._failure()
        return frames

    def abandon(self) -> None:
        self._close()

    def _failure(self) -> InputError:
        return InputError(f"libvmaf gave no scores for these pictures with the model {self._model}")


def _close_and_read(graph: FilterGraph, log: str) -> bytes | OSError:
    try:
        os.mkdir(os.path.dirname(log), 0o700)
        graph.close()
        with open(log, "ab+") as file:
            file.seek(0)
            text = file.read()
            if not text.endswith(b"\n}\n"):
                # libvmaf does not report a failed write. If that is why the log is not whole, ours fails too.
                file.write(bytes(_PROBE_BYTES))
        return text
    except OSError as error:
        return error
    finally:
        shutil.rmtree(os.path.dirname(log), ignore_errors=True)


def _our_values(logged: Mapping[str, float | None]) -> dict[str, float]:
    keys = {match[1]: name for name in logged if (match := _FEATURE.fullmatch(name))}
    values = {key: logged[name] for key, name in {"score": "vmaf", **keys}.items()}
    return {key: math.nan if value is None else value for key, value in values.items()}
