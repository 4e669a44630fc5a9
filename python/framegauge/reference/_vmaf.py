"""VMAF: a model file's features, and its regression."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framegauge.metrics.vmaf import model_files
from framegauge.reference._cambi import cambi
from framegauge.reference._chroma_speed import chroma_speed
from framegauge.reference._vmaf_features import adm_levels, motion, vif_scales, watson_weights

Series = NDArray[np.float64]

_NEAR = [(0.01183, 0.004302), (0.025026, 0.011778), (0.04295, 0.023918), (0.058621, 0.035901)]
_TABULATED_WEIGHTS = {
    3240: _NEAR,
    5400: [(0.004212, 0.000984), (0.014809, 0.005852), (0.029642, 0.0146), (0.047464, 0.027574)],
    6480: [(0.00226, 0.000479), *_NEAR[:3]],
}


def vmaf(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    bit_depth: int = 8,
    model: str = "hd",
    transform: bool = False,
) -> dict[str, Series]:
    """The `vmaf` of each frame of two luma clips, and its features. `model` is hd, 4k, neg or 4k_neg."""
    description = model_files.read_document(model_files.FIRST_GENERATION[model])["model_dict"]
    limit = 1 if model.endswith("neg") else 100
    pairs = list(zip(reference, distorted, strict=True))
    levels = np.array(
        [adm_levels(*pair, bit_depth, limit, watson_weights(3, 1080), 1 / 32) for pair in pairs]
    )
    changes = _changes(reference, bit_depth, 1)
    scales = np.array([vif_scales(*pair, bit_depth, limit) for pair in pairs])
    features = {
        "adm2": levels[..., 0].sum(axis=1) / levels[..., 1].sum(axis=1),
        "motion2": np.minimum(changes, np.append(changes[1:], np.inf)),
        **{f"vif_scale{scale}": scales[:, scale] for scale in range(4)},
    }
    score = _regression(description, list(features.values()), transform)
    return {"vmaf": score, **{f"vmaf_{key}": series for key, series in features.items()}}


def vmaf_neg(
    reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], *, bit_depth: int = 8
) -> dict[str, Series]:
    """As `vmaf`, with the HD model that gives no credit for gain."""
    series = vmaf(reference, distorted, bit_depth=bit_depth, model="neg")
    return {key.replace("vmaf", "vmaf_neg"): values for key, values in series.items()}


def vmaf_v1(
    reference: Sequence[Sequence[ArrayLike]],
    distorted: Sequence[Sequence[ArrayLike]],
    *,
    bit_depth: int = 8,
    model: str = "3d0h",
) -> dict[str, Series]:
    """The `vmaf_v1` of each frame, and its features. A frame is `(y, u, v)`, with even sides, or `(y,)`."""
    description = model_files.read_document(model_files.SECOND_GENERATION[model])["model_dict"]
    _, colour, detail, movement = description["feature_opts_dicts"]
    weights = _TABULATED_WEIGHTS[
        round(detail.get("adm_ref_display_height", 1080) * detail.get("adm_norm_view_dist", 3))
    ]
    rows = []
    for source, encode in zip(reference, distorted, strict=True):
        kept, original, added = adm_levels(source[0], encode[0], bit_depth, 1, weights, 0.02).sum(axis=0)
        banding = cambi(
            encode[0], bit_depth=bit_depth, high_res_speedup=1080, vis_lum_threshold=0.06, max_val=17
        )
        chroma = chroma_speed(source, encode, bit_depth=bit_depth, prescale=colour.get("speed_prescale", 1))
        rows.append((banding, chroma, max(0.7 * kept / original + 0.3 * (1 - added / original), 0.5)))
    bandings, chromas, adm3 = np.array(rows, np.float64).T
    motion3 = _motion3([frame[0] for frame in reference], bit_depth, "motion_five_frame_window" in movement)
    inputs = [bandings, np.where(np.isnan(chromas), 120 * (1 - adm3), chromas), adm3, motion3]
    features = {"cambi": bandings, "speed_chroma": chromas, "adm3": adm3, "motion3": motion3}
    return {
        "vmaf_v1": _regression(description, inputs, True),
        **{f"vmaf_v1_{key}": series for key, series in features.items()},
    }


def _changes(lumas: Sequence[ArrayLike], bit_depth: int, lag: int) -> Series:
    return np.array(
        [motion(luma, lumas[n - lag], bit_depth) if n >= lag else 0 for n, luma in enumerate(lumas)],
        np.float64,
    )


def _motion3(lumas: Sequence[ArrayLike], bit_depth: int, five_frames: bool) -> Series:
    m = np.minimum(_changes(lumas, bit_depth, 2 if five_frames else 1), 18)
    last = len(m) - 1
    if not five_frames:
        return np.array(
            [m[t] if t == last else m[1] if t == 0 else min(m[t], m[t + 1]) for t in range(len(m))]
        )
    if last < 2:
        return np.zeros(len(m))
    u = [
        m[2] if t < 2 else m[t] if t == last else m[3] if t == 2 else min(m[t - 1], m[t + 1])
        for t in range(len(m))
    ]
    return np.array([u[t] if t < 2 else (u[t] + u[t - 1]) / 2 for t in range(len(m))])


def _regression(description: Mapping[str, Any], features: list[Series], transform: bool) -> Series:
    head, vectors = description["model"].split("SV\n")
    header = dict(line.split() for line in head.splitlines())
    slopes, intercepts = description["slopes"], description["intercepts"]
    total = np.zeros(len(features[0])) - float(header["rho"])
    for coefficient, *entries in (line.split() for line in vectors.splitlines()):
        vector = dict(entry.split(":") for entry in entries)
        distance = sum(
            (slopes[i] * feature + intercepts[i] - float(vector.get(str(i), 0))) ** 2
            for i, feature in enumerate(features, 1)
        )
        total += float(coefficient) * np.exp(-float(header["gamma"]) * distance)
    score = raw = (total - intercepts[0]) / slopes[0]
    if transform and (mapping := description.get("score_transform")):
        score = sum(mapping.get(f"p{power}", 0) * raw**power for power in range(3))
        score = np.maximum(score, raw) if mapping.get("out_gte_in") == "true" else score
    return np.asarray(np.clip(score, *description["score_clip"]), np.float64)
