"""The files that `score` writes: its JSON document, libvmaf's layout, and the CSV tables."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat, zip_longest
from typing import Any

import numpy as np

from framegauge._version import __version__
from framegauge.arrays import Doubles
from framegauge.json_types import to_json_types
from framegauge.output.csv_table import write_csv, write_records
from framegauge.output.files import PathName, write_text
from framegauge.output.json_document import write_document
from framegauge.results.declarations import outputs_of, renamed_metrics
from framegauge.results.result import Result
from framegauge.results.sampling import step_of
from framegauge.results.saved import SavedResult, flat_rows, stored_form

_LIBVMAF_NAMES = {
    "psnr_u": "psnr_cb",
    "psnr_v": "psnr_cr",
    "psnr_y_global": "apsnr_y",
    "psnr_u_global": "apsnr_cb",
    "psnr_v_global": "apsnr_cr",
}
# At 8 bits AOM's peak is the usual one.
_AOM_NAMES_AT_8_BITS = {
    f"aom_{kind}_{ours}": f"{kind}_{theirs}"
    for kind in ("psnr", "apsnr")
    for ours, theirs in (("y", "y"), ("u", "cb"), ("v", "cr"))
}
_SECOND_GENERATION_NAMES = {"cambi": "cambi", "speed_chroma": "speed_chroma_uv"}
# libvmaf shrinks a picture before SSIM when its shorter side is at least this.
_SSIM_SHRINKS_FROM = 384


def write_score_json(
    path: PathName, encodes: Sequence[SavedResult], verdicts: Sequence[Sequence[Mapping[str, Any]]] = ()
) -> None:
    entries = [
        {**stored_form(encode), "requirements": each or []} for encode, each in zip_longest(encodes, verdicts)
    ]
    write_document(path, "score", {"framegauge": __version__, "results": entries})


def write_frames_csv(path: PathName, results: Sequence[Result]) -> None:
    keys = list(dict.fromkeys(key for result in results for key in result.frames))

    def rows() -> Iterator[Sequence[object]]:
        for result in results:
            series = (result.frames.get(key, repeat(None)) for key in keys)
            numbers = range(0, result.frame_count * step_of(result), step_of(result))
            yield from zip(repeat(result.distorted), numbers, *series, strict=False)

    write_csv(path, ["distorted", "frame", *keys], rows())


def write_summary_csv(path: PathName, encodes: Sequence[SavedResult]) -> None:
    write_records(path, flat_rows(encodes))


def write_vmaf_json(path: PathName, result: Result, seconds: float) -> None:
    """libvmaf's log. A value that libvmaf also computes stands under its name as well as under ours."""
    series = _with_libvmaf_names(result.frames, result)
    whole_clip = {key: value for key, value in result.scores.items() if key not in result.frames}
    log = {
        "version": __version__,
        "fps": round(result.frame_count / seconds, 2),
        "frames": [
            {
                "frameNum": index * step_of(result),
                "metrics": {name: values[index] for name, values in series.items()},
            }
            for index in range(result.frame_count)
        ],
        "pooled_metrics": {name: _pooled_like_libvmaf(values) for name, values in series.items()},
        "aggregate_metrics": _with_libvmaf_names(whole_clip, result),
    }
    write_text(path, json.dumps(to_json_types(log), indent=2, allow_nan=False) + "\n")


def _with_libvmaf_names(values: Mapping[str, Any], result: Result) -> dict[str, Any]:
    names = {**_LIBVMAF_NAMES, **_vmaf_names(values, result)}
    is_small = min(result.video["width"], result.video["height"]) < _SSIM_SHRINKS_FROM
    is_shrunk = result.metrics.get("ssim", {}).get("downsample") == "auto"
    if (is_small or is_shrunk) and "float_ssim" not in result.scores:
        names["ssim"] = "float_ssim"
    if result.video["bit_depth"] == 8 and "psnr" not in result.metrics:
        names |= _AOM_NAMES_AT_8_BITS
    if "cambi_distorted" in values:
        names |= {"cambi": "cambi_full_reference", "cambi_distorted": "cambi"}
    # A run under another name may have any options, so libvmaf's names do not describe it.
    renamed = {output.key for name in renamed_metrics(result) for output in outputs_of(result)[name]}
    seconds = {name: key for key, name in names.items() if key in values and renamed.isdisjoint((key, name))}
    return {**values, **{name: values[key] for name, key in seconds.items()}}


def _vmaf_names(values: Mapping[str, Any], result: Result) -> dict[str, str]:
    """Where several of the metrics would take one name, the first has it."""
    keys: dict[str, str] = {}
    for metric in filter(result.metrics.__contains__, ("vmaf", "vmaf_neg", "vmaf_v1")):
        keys.setdefault("vmaf", metric)
        for key in values:
            if feature := re.fullmatch(f"{metric}_((adm|vif|aim|motion|cambi|speed).*)", key):
                has_limit = metric == "vmaf_neg" and feature[2] != "motion"
                name = _SECOND_GENERATION_NAMES.get(feature[1], f"integer_{feature[1]}")
                keys.setdefault(f"{name}_egl_1" if has_limit else name, key)
    return {key: name for name, key in keys.items() if name not in values}


def _pooled_like_libvmaf(series: Doubles) -> dict[str, float | None]:
    defined = series[~np.isnan(series)]
    if not defined.size:
        return dict.fromkeys(("min", "max", "mean", "harmonic_mean"))
    harmonic = 1 / np.mean(1 / (defined + 1)) - 1 if defined.min() > -1 else None
    return {"min": defined.min(), "max": defined.max(), "mean": defined.mean(), "harmonic_mean": harmonic}
