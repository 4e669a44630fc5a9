"""Expected values are libvmaf's: figures recorded from it, and runs of imageio-ffmpeg's program."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import framegauge as fg
from framegauge import reference
from framegauge._core import vmaf as vmaf_kernels
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE, decode, lumas, push_all, sample_path
from tests.support.libvmaf import libvmaf

FEATURES = ("adm2", "motion2", *(f"vif_scale{scale}" for scale in range(4)))
MODELS = {"hd": "vmaf_v0.6.1", "neg": "vmaf_v0.6.1neg", "4k": "vmaf_4k_v0.6.1", "4k_neg": "vmaf_4k_v0.6.1neg"}


@pytest.mark.parametrize(
    ("metric", "features", "hd", "for_4k"),
    [
        ("vmaf", (0.827562, 1.769940, 0.216096, 0.454562, 0.556343, 0.641658), 34.685719, 56.097083),
        ("vmaf_neg", (0.817209, 1.769940, 0.214122, 0.442943, 0.541917, 0.624035), 32.250282, 54.160219),
    ],
)
def test_carphone(carphone, metric, features, hd, for_4k):
    scores = push_all(*carphone, metric).scores
    assert [scores[f"{metric}_{name}"] for name in FEATURES] == pytest.approx(features, abs=1e-4)
    assert scores[metric] == pytest.approx(hd, abs=0.003)
    assert push_all(*carphone, f"{metric}:model=4k").scores[metric] == pytest.approx(for_4k, abs=0.003)


def test_the_phone_mapping(carphone):
    assert push_all(*carphone, "vmaf:transform=yes").scores["vmaf"] == pytest.approx(53.059413, abs=0.003)


def test_the_reference_has_libvmafs_first_frame(short):
    clips = [lumas(clip[:2]) for clip in short]
    assert reference.vmaf(*clips)["vmaf"][0] == pytest.approx(38.570173, abs=0.003)
    assert reference.vmaf_neg(*clips)["vmaf_neg"][0] == pytest.approx(36.662758, abs=0.003)


def test_identical_flat_frames():
    flat = [np.full((40, 40), 77, np.uint8)] * 2
    assert push_all(flat, flat, "vmaf").scores["vmaf"] == pytest.approx(97.428043, abs=1e-5)


def test_netflixs_10_bit_pair(data):
    paths = (data / f"clips/src01_hrc0{n}_576x324.yuv420p10le.yuv" for n in (0, 1))
    assert fg.score(*paths, "vmaf", raw="576x324:yuv420p10le").scores["vmaf"] == pytest.approx(
        82.564227, abs=0.003
    )


@pytest.fixture(scope="module")
def footage():
    return [luma[:267, 100:433].astype(float) for luma in lumas(decode(sample_path("bikes.mp4"), 3))]


def blurred(pictures, sigma=1.0):
    return [gaussian_filter(picture, sigma) for picture in pictures]


def hard_pair(kind, footage):
    """In 8-bit levels, before rounding."""
    y, x = np.mgrid[:120, :200]
    ramps = [30 + (x + 2 * y + n) * 0.45 for n in range(3)]
    random = np.random.default_rng(0)
    match kind:
        case "faint and bright":
            faint = [228 + picture / 12 for picture in footage]
            return faint, blurred(faint)
        case "ramp":
            return ramps, [ramp + random.normal(0, 0.6, ramp.shape) for ramp in ramps]
        case "smooth bright ramp":
            smooth = [(56000 + 25 * x + 11 * y + n) / 256 for n in range(3)]
            return smooth, [picture // 3 * 3 for picture in smooth]
        case "banded gradient":
            return ramps, [ramp // 4 * 4 for ramp in ramps]
        case "sharpened":
            return footage, [2.5 * a - 1.5 * b for a, b in zip(footage, blurred(footage), strict=True)]
        case "black and white":
            bars = [255.0 * ((x + n) // 11 % 2) for n in range(3)]
            return bars, blurred(bars, 0.7)
        case (width, height):
            small = [picture[100 : 100 + height, 60 : 60 + width] for picture in footage]
            return small, [picture + random.normal(0, 2, picture.shape) for picture in blurred(small)]


@pytest.mark.parametrize(
    ("kind", "depth"),
    [
        ("faint and bright", 8),
        ("faint and bright", 10),
        ("ramp", 8),
        ("ramp", 16),
        ("smooth bright ramp", 16),
        ("banded gradient", 8),
        ("banded gradient", 12),
        ("sharpened", 8),
        ("black and white", 8),
        ((33, 33), 8),
        ((35, 64), 10),
        ((161, 121), 8),
    ],
    ids=str,
)
def test_where_plain_floating_point_fails(footage, kind, depth):
    def stored(picture):
        codes = np.clip(np.rint(picture * 2 ** (depth - 8)), 0, 2**depth - 1)
        return codes.astype(np.uint8 if depth == 8 else np.uint16)

    clips = [list(map(stored, clip)) for clip in hard_pair(kind, footage)]
    models = [{"version": version, "name": name} for name, version in MODELS.items()]
    expected = libvmaf(*clips, models=models, bit_depth=depth)
    for name in MODELS:
        gaps = push_all(*clips, f"vmaf:model={name}", bit_depth=depth).frames["vmaf"] - expected[name]
        assert abs(gaps.mean()) <= 0.02
        assert np.abs(gaps).max() <= 0.1


@pytest.mark.parametrize("depth", [9, 11, 16])
def test_deep_samples_score_like_the_8_bit_ones(short, depth):
    deep = [[luma.astype(np.uint16) << (depth - 8) for luma in lumas(clip)] for clip in short]
    result = push_all(*deep, "vmaf", bit_depth=depth)
    assert result.scores["vmaf"] == pytest.approx(push_all(*short, "vmaf").scores["vmaf"], abs=1e-3)
    assert not result.notes


def test_models_in_one_run_share_their_passes_and_keep_their_values(monkeypatch, short):
    alone = push_all(*short, "vmaf").scores | push_all(*short, "vmaf_neg").scores
    calls = []
    for name in ("vif_sums", "adm_sums", "motion"):
        kernel = getattr(vmaf_kernels, name)
        monkeypatch.setattr(
            vmaf_kernels, name, lambda *given, kernel=kernel: calls.append(kernel) or kernel(*given)
        )
    assert push_all(*short, "vmaf,vmaf_neg").scores == alone
    assert len(calls) == 7 + 7 + 6


def test_encodes_of_one_reference_share_its_analysis(monkeypatch, short):
    source, encode = (lumas(clip) for clip in short)
    encodes = [encode, [luma // 4 * 4 for luma in source], source]
    alone = [fg.score(source, each, "vmaf").scores for each in encodes]
    sizes, kernel = [], vmaf_kernels.vif_sums
    monkeypatch.setattr(
        vmaf_kernels, "vif_sums", lambda a, b, *rest: sizes.append(len(b)) or kernel(a, b, *rest)
    )
    assert [result.scores for result in fg.score_many(source, encodes, "vmaf")] == alone
    assert sizes == [3] * 7


@pytest.mark.parametrize("every", [2, 3, 6])
def test_every_nth_frame_has_the_values_of_a_full_run(short, every):
    whole, some = (fg.score(*short, "vmaf", every=step).frames for step in (1, every))
    for key, series in whole.items():
        np.testing.assert_array_equal(some[key], series[::every])


def test_libvmafs_layout_names_each_models_features(capsys):
    arguments = ("score", *map(str, CARPHONE), "--frames", "2", "--log-format", "vmaf-json", "-m")
    both = run_cli(capsys, *arguments, "vmaf,vmaf_neg").json["frames"][0]["metrics"]
    assert [both[name] for name in ("vmaf", "integer_adm2", "integer_adm2_egl_1")] == pytest.approx(
        [38.570173, 0.841802, 0.834617], rel=1e-4
    )
    assert not [name for name in both if name.startswith("integer_neg")]
    alone = run_cli(capsys, *arguments, "vmaf_neg").json["frames"][0]["metrics"]
    assert alone["vmaf"] == pytest.approx(36.662758, abs=0.003)
