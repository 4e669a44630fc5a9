"""The coefficients that come with framegauge."""

from framegauge.parametric.model import Model
from framegauge.video.sizes import QCIF, SD, UHD

_CODING = {"c1": 0.030, "c2": 1.24, "c3": 0.15, "c4": 0.0, "c5": 0.0, "c6": 1.0}

JOSKOWICZ = Model(
    "joskowicz",
    "published coefficients for H.264",
    _CODING | {"k1": -0.0015, "k2": 0.041, "k3": 0.12},
    ranges={"bitrate": (25e3, 6e6), "fps": (5, 25), "display": (QCIF.pixels, SD.pixels), "sad": (0.68, 8.26)},
    codecs=("h264",),
)

# Our fit to the viewers' scores of AVT-VQDB-UHD-1 (Rao, Göring, Robitza, Feiten and Raake, TU Ilmenau).
# The offsets of AV1 and VVC are ours too, from the same laboratory's AVT-VQDB-UHD-1-NVC.
# bench/experiments/scaled_model.py prints these values.
SCALED = Model(
    "scaled",
    "fitted to AVT-VQDB-UHD-1",
    {
        "base": 0.9625,
        "top": 3.4042,
        "steepness": 1.9431,
        "ti_power": 0.6683,
        "size_power": 0.4706,
        "size_curve": 4.2639,
        "fps_curve": 5.3824,
        "fps_power": 0.3783,
        "slow_rate": 30.0,
        "codec_h264": 0.0,
        "codec_hevc": -0.5552,
        "codec_vp9": -0.5788,
        "codec_av1": -1.0270,
        "codec_vvc": -1.4020,
    },
    ranges={
        "bitrate": (89920, 97490820),
        "fps": (15, 60),
        "size": (640 * 360, UHD.pixels),
        "display": (UHD.pixels, UHD.pixels),
        "ti": (4.694, 27.015),
    },
    codecs=("h264", "hevc", "vp9", "av1", "vvc"),
)


def _g1070(number: int, codec: str, picture: str, values: str, **ranges: tuple[float, float]) -> Model:
    coefficients = {f"v{place}": float(value) for place, value in enumerate(values.split(), 1)}
    ranges = {"fps": (1, 30), "loss": (0, 10)} | ranges
    return Model("g1070", f"set {number}: {codec}, {picture}", coefficients, ranges, codecs=(codec,))


# Only the sets on which two or more public transcriptions of the Recommendation agree.
G1070_SETS = {
    1: _g1070(1, "mpeg4", "QVGA on 4.2 in",
              "1.431 0.02228 3.759 184.1 1.161 1.446 0.0003881 2.116 467.4 2.736 15.28 4.17"),
    2: _g1070(2, "mpeg4", "QQVGA on 2.1 in",
              "7.16 0.02215 3.461 111.9 2.091 1.382 0.0005881 0.8401 113.9 6.047 46.87 10.87"),
    3: _g1070(3, "mpeg2", "VGA on 9.2 in",
              "4.78 0.0122 2.614 51.68 1.063 0.898 0.0006923 0.7846 85.15 1.32 539.48 356.6"),
    4: _g1070(4, "mpeg4", "VGA on 9.2 in",
              "1.182 0.0111 4.286 607.86 1.184 2.738 -0.000998 0.896 187.24 5.212 254.11 268.24"),
    5: _g1070(5, "h264", "VGA on 9.2 in",
              "5.517 0.0129 3.459 178.53 1.02 1.15 0.000355 0.114 513.77 0.736 -6.451 13.684",
              bitrate=(400e3, 2e6)),
    6: _g1070(6, "h264", "Baseline, VGA on 6 in",
              "6.743 0.009998 3.051 168.1 1.766 1.13 0.001834 1.232 53.25 3.353 6.025 80.752",
              fps=(8, 30), loss=(0, 3)),
    14: _g1070(14, "h264", "Baseline, VGA on 65 in",
               "5.643 0.01042 2.862 178.2 1.972 1.263 0.0011026 1.125 49.34 3.047 5.824 92.465"),
}  # fmt: skip

PRESETS = {
    "joskowicz": JOSKOWICZ,
    "scaled": SCALED,
    "g1070": G1070_SETS[5],
    # The paper gives no values for these three, so they are incomplete until the user does.
    "ries": Model("ries", "", {}),
    "khan": Model("khan", "", {}),
    "ou": Model("ou", "", _CODING | {"fmax": 25.0}, JOSKOWICZ.ranges, JOSKOWICZ.codecs),
}
