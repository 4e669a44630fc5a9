"""Finds metrics by name. A built-in one is imported when it is first asked for."""

import re
from importlib import import_module
from typing import TypeVar

from framegauge.errors import UsageError
from framegauge.metrics.base import Metric, Output

DEFAULT_METRICS = ("psnr", "ssim", "bd_tpw_ssim", "vadm")
ESSENTIAL_METRICS = {
    "psnr": "to catch a regression",
    "ssim": "to compare with what others report",
    "vmaf": "to predict what viewers think",
    "cambi": "to find banding, which those three miss",
}
"""The few that most people need, and what for."""

# Each metric stands under the purpose that users have it for, with its module and class.
_BY_PURPOSE: dict[str, dict[str, str]] = {
    "Catch regressions, and compare with other tools": {
        "psnr": "psnr.Psnr",
        "snr": "snr.Snr",
        "ssim": "ssim.Ssim",
        "ssim_ffmpeg": "ssim_ffmpeg.SsimFfmpeg",
        "ms_ssim": "ms_ssim.MsSsim",
        "xpsnr": "xpsnr.Xpsnr",
    },
    "Predict what viewers think of an encode": {
        "vmaf": "vmaf.Vmaf",
        "vmaf_neg": "vmaf.VmafNeg",
        "vmaf_v1": "vmaf.VmafV1",
        "ssimulacra2": "ssimulacra2.Ssimulacra2",
    },
    "Steer an encoder, frame by frame": {
        "vadm": "vadm.Vadm",
        "bd_tpw_ssim": "block_ssim.BdTpwSsim",
        "ssim_block": "block_ssim.SsimBlock",
        "pw_ssim": "block_ssim.PwSsim",
        "vaa_pw_ssim": "block_ssim.VaaPwSsim",
        "bd_pw_ssim": "block_ssim.BdPwSsim",
        "tp_vqi": "block_ssim.TpVqi",
    },
    "Report a codec test, with libvmaf's figures": {
        "aom_psnr": "aom_psnr.AomPsnr",
        "psnr_hvs": "psnr_hvs.PsnrHvs",
        "ciede2000": "ciede2000.Ciede2000",
        "float_ssim": "float_ssim.FloatSsim",
        "float_ms_ssim": "float_ssim.FloatMsSsim",
    },
    "Score HDR video": {
        "pu_psnr": "hdr.PuPsnr",
        "pu_ssim": "hdr.PuSsim",
        "delta_e_itp": "hdr.DeltaEItp",
        "wpsnr": "wpsnr.Wpsnr",
    },
    "Find artefacts without a reference": {
        "cambi": "cambi.Cambi",
        "blockiness": "artefacts.Blockiness",
        "blur": "artefacts.Blur",
        "niqe": "niqe.Niqe",
    },
    "Monitor a broadcast or a link": {
        "vqm": "vqm.Vqm",
        "vqm_lowbw": "vqm.VqmLowBandwidth",
        "vqm_fast": "vqm.VqmFast",
        "j341_like": "j341_like.J341Like",
    },
    "Repeat a comparison from the literature": {
        "vif": "vif.Vif",
        "vifp": "vifp.Vifp",
        "vsnr": "vsnr.Vsnr",
        "v_ssim": "v_ssim.VSsim",
        "movie": "movie.Movie",
    },
}
_BUILT_IN = {name: place for group in _BY_PURPOSE.values() for name, place in group.items()}

# Programs may have given any other name to a metric of their own, so there theirs takes the place of ours.
_IN_FIRST_RELEASE = (
    "psnr", "ssim", "ssim_ffmpeg", "ms_ssim", "ssim_block", "pw_ssim", "vaa_pw_ssim", "bd_pw_ssim", "tp_vqi",
    "bd_tpw_ssim", "vadm", "v_ssim", "vif", "vifp", "vsnr", "movie", "vmaf", "xpsnr", "vqm", "vqm_lowbw",
    "vqm_fast", "j341_like",
)  # fmt: skip

_registered: dict[str, type[Metric]] = {}

_MetricClass = TypeVar("_MetricClass", bound=type[Metric])


def metric_names() -> list[str]:
    return [*filter(is_built_in, _BUILT_IN), *_registered]


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN and name not in _registered


def metric_groups() -> dict[str, list[str]]:
    """The names of the metrics, by the purpose that they serve."""
    groups = {purpose: list(filter(is_built_in, group)) for purpose, group in _BY_PURPOSE.items()}
    groups["Your own metrics"] = list(_registered)
    return {purpose: group for purpose, group in groups.items() if group}


def find_metric(name: str) -> type[Metric]:
    name = name.lower()
    if name in _registered:
        return _registered[name]
    if name not in _BUILT_IN:
        from difflib import get_close_matches

        close = get_close_matches(name, metric_names(), n=1)
        hint = f"did you mean {close[0]}? " if close else ""
        raise UsageError(f"unknown metric {name!r}: {hint}the metrics are {', '.join(metric_names())}")
    module, class_name = _BUILT_IN[name].split(".")
    metric: type[Metric] = getattr(import_module(f"framegauge.metrics.{module}"), class_name)
    return metric


def find_output(key: str) -> Output | None:
    """The declaration of a key in `scores`, if any metric has it."""
    # A key nearly always starts with its metric's name; trying those first spares importing the rest.
    for name in sorted(metric_names(), key=lambda name: (not key.startswith(name), -len(name))):
        for output in find_metric(name).outputs:
            if output.key == key:
                return output
    return None


def register_metric(metric: _MetricClass) -> _MetricClass:
    """Makes a `Metric` subclass available by its name. Use it as a class decorator."""
    if not (isinstance(metric, type) and issubclass(metric, Metric)):
        raise UsageError("register_metric takes a subclass of framegauge.Metric")
    name = getattr(metric, "name", None)
    if not (isinstance(name, str) and re.fullmatch("[a-z][a-z0-9_]*", name)):
        raise UsageError(f"{metric.__name__}.name must be lower-case letters, digits and underscores")
    if name in _IN_FIRST_RELEASE:
        raise UsageError(f"{name} is a built-in metric; choose another name")
    if not getattr(metric, "outputs", None):
        raise UsageError(f"{metric.__name__}.outputs must list at least one framegauge.Output")
    _registered[name] = metric
    return metric
