"""The sets of metrics that test conditions prescribe."""

from typing import NamedTuple

from framegauge.choices import choose


class Preset(NamedTuple):
    name: str
    metrics: tuple[str, ...]
    """As `-m` takes them."""
    figures: tuple[str, ...]
    """The keys that the conditions report."""


AOM_CTC = Preset(
    "aom-ctc",
    ("aom_psnr", "float_ssim:scale=1", "float_ms_ssim", "psnr_hvs", "ciede2000", "vmaf", "vmaf_neg", "cambi"),
    (
        *(f"{key}{plane}" for key in ("aom_psnr", "aom_apsnr") for plane in ("_y", "_u", "_v", "")),
        *("float_ssim_db", "float_ms_ssim_db", "psnr_hvs", "ciede2000", "vmaf", "vmaf_neg", "cambi"),
    ),
)
PRESETS = {AOM_CTC.name: AOM_CTC}


def find_preset(name: object) -> Preset:
    return PRESETS[choose(name.replace("_", "-") if isinstance(name, str) else name, PRESETS, "preset")]
