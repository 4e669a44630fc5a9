"""Which results get a map of their banding."""

from framegauge.results.result import Result

_ENCODE = ("enc_width", "enc_height", "enc_bitdepth")
_IN_VMAF_V1 = {"cambi_high_res_speedup": 1080, "cambi_vis_lum_threshold": 0.06}


def banding_options(result: Result) -> str | None:
    """The options with which banding was measured, as `quality_maps` takes them. None if it was not."""
    for name, options in (("cambi", result.metrics.get("cambi", {})), ("vmaf_v1", _IN_VMAF_V1)):
        details = result.details.get(name, {})
        if name in result.metrics and all(key in details for key in _ENCODE):
            used = {**options, **{key: details[key] for key in _ENCODE}}
            return ":".join(f"{key}={value}" for key, value in used.items())
    return None
