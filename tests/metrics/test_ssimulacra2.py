import pickle

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from ssimulacra2 import compute_ssimulacra2

import framegauge as fg
from framegauge import reference
from framegauge.reference._light import bt1886_light, rgb_signal, srgb_light
from framegauge.reference._ssimulacra2 import norms_of_light, score_of_norms, xyb
from tests.support.clips import CARPHONE, decode, push_all
from tests.support.media import encode, said, write_y4m
from tests.support.pictures import deepened

NAME = "ssimulacra2"


def score(*inputs, options="", **more):
    return fg.score(*inputs, NAME + options, **more).scores[NAME]


def near(expected):
    """How far the kernels may be from the definition."""
    return pytest.approx(expected, abs=0.002)


def as_rgb(frame):
    """Rows of RGB pixels."""
    return np.rint(255 * rgb_signal(frame, matrix="BT.601")).astype(np.uint8).transpose(1, 2, 0).copy()


def save(path, pixels, **options):
    Image.fromarray(pixels).save(path, **options)
    return path


def light_of(pixels):
    return srgb_light(pixels.transpose(2, 0, 1) / 255)


def score_of_light(*pair, **options):
    return score_of_norms(norms_of_light(*pair, **options))


@pytest.fixture(scope="module")
def pair(carphone):
    return carphone[0][0], carphone[1][0]


@pytest.fixture(scope="module")
def stills(pair):
    """A picture, and one with a mild loss."""
    first, second = map(as_rgb, pair)
    return first, np.rint(0.75 * first + 0.25 * second).astype(np.uint8)


def test_the_reference_gives_the_figures_that_were_checked_against_the_author(pair):
    first, second = (bt1886_light(rgb_signal(frame, matrix="BT.601")) for frame in pair)
    assert first[:, 40, 60] == pytest.approx([0.01264834, 0.00772631, 0.00382038], abs=1e-8)
    assert xyb(first)[:, 40, 60] == pytest.approx([0.43491144, 0.08623826, 0.53721496], abs=1e-8)
    norms = norms_of_light(first, second)
    finest_y = [0.23219836, 0.00474459, 0.01401486, 0.41630917, 0.03577831, 0.05125012]
    coarsest_b = [0.00016595, 0.00211000, 0.00156897, 0.00021072, 0.00445230, 0.00507337]
    assert [*norms[1, 0], *norms[2, 5]] == pytest.approx(finest_y + coarsest_b, abs=1e-8)
    assert reference.ssimulacra2(*pair, matrix="BT.601") == pytest.approx(-7.476510, abs=1e-6)
    greys = (np.full((3, 256, 256), level) for level in (0.5, 0.505))
    assert score_of_light(*greys) == pytest.approx(98.112057, abs=1e-6)


def test_the_python_package_agrees_if_we_take_its_blur(stills, tmp_path):
    def its_blur(plane):
        down = ndimage.gaussian_filter1d(plane, 1.5, 0, mode="reflect", radius=5)
        return ndimage.gaussian_filter1d(down, 1.5, 1, mode="constant", radius=5)

    # It leaves out a scale if a side is under 225.
    pictures = [np.tile(each, (2, 2, 1))[:227, :233] for each in stills]
    expected = compute_ssimulacra2(*(save(tmp_path / f"{k}.png", each) for k, each in enumerate(pictures)))
    assert score_of_light(*map(light_of, pictures), blur=its_blur) == pytest.approx(expected, abs=1e-8)


def test_carphone():
    result = fg.score(*CARPHONE, NAME)
    assert result.scores[NAME] == near(-25.153613)
    assert list(result.frames[NAME][[0, 60, 119]]) == near([-7.476510, -30.218992, -42.246794])
    assert result.details[NAME] == {"transfer": "bt1886", "matrix": "BT.601"}
    assert not result.notes
    assert (fg.score(*CARPHONE, NAME, every=60, threads=1).frames[NAME] == result.frames[NAME][::60]).all()


def test_ten_bits(data):
    paths = (data / "clips" / f"src01_hrc0{k}_576x324.yuv420p10le.yuv" for k in (0, 1))
    assert score(*paths, frames=1) == near(48.781007)


@pytest.mark.parametrize("bit_depth", [8, 10, 16])
def test_every_depth_and_instruction_set(isa, pair, bit_depth):
    clips = ([tuple(deepened(plane, bit_depth) for plane in frame)] for frame in pair)
    assert score(*clips, bit_depth=bit_depth) == near(-7.476510)


@pytest.mark.parametrize("level", [17, 60, 128, 234])
def test_the_faintest_noise_is_not_lost_in_rounding(isa, level):
    flat = np.full((113, 115), level << 2, np.uint16)
    noisy = flat + np.random.default_rng(0).integers(0, 2, flat.shape, np.uint16)
    assert score([flat], [noisy], bit_depth=10) == near(reference.ssimulacra2([flat], [noisy], 10))
    assert score([noisy], [noisy], bit_depth=10) == 100


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (":matrix=BT.709", {}),
        (":matrix=bt2020:transfer=srgb", {"matrix": "BT.2020", "transfer": "srgb"}),
        (":transfer=linear", {"matrix": "BT.601", "transfer": "linear"}),
    ],
)
def test_options_overrule(pair, options, expected):
    assert score(*([each] for each in pair), options=options) == near(
        reference.ssimulacra2(*pair, **expected)
    )


def test_an_unknown_matrix_and_small_pictures_are_refused(pair):
    with pytest.raises(fg.UsageError, match="bt601, bt709"):
        score([pair[0]], [pair[1]], options=":matrix=ycgco")
    with pytest.raises(fg.FramegaugeError, match="113x113"):
        score([pair[0][0][:112]], [pair[1][0][:112]])


@pytest.mark.parametrize(("height", "matrix"), [(650, "BT.601"), (652, "BT.709")])
def test_untagged_video_gets_the_matrix_of_its_size(pair, height, matrix):
    frames = [
        tuple(
            np.tile(plane, (5, 1))[: height // step, : 114 // step]
            for plane, step in zip(each, (1, 2, 2), strict=True)
        )
        for each in pair
    ]
    assert score(*([each] for each in frames)) == near(reference.ssimulacra2(*frames, matrix=matrix))


def test_tags_are_followed_and_an_untagged_master_takes_those_of_its_encode(pair, tmp_path):
    master = write_y4m(tmp_path / "master.y4m", pair[:1])
    tags = {"x264-params": "qp=0:colormatrix=bt709:chromaloc=2"}
    copy, coded = (encode(tmp_path / f"{k}.mp4", [each], options=tags) for k, each in enumerate(pair))
    plain = encode(tmp_path / "plain.mp4", pair[1:])
    expected = reference.ssimulacra2(*pair, matrix="BT.709", siting="topleft")
    assert score(copy, coded) == near(expected)
    results = fg.score_many(master, [coded, plain, copy], NAME)
    assert [each.scores[NAME] for each in results] == [score(copy, coded), near(-7.476510), 100]


def test_hdr_gets_a_note(pair, tmp_path):
    tags = {"x264-params": "qp=0:transfer=smpte2084:colorprim=bt2020:colormatrix=bt2020nc"}
    result = fg.score(*(encode(tmp_path / f"{k}.mp4", [pair[k]], options=tags) for k in (0, 1)), NAME)
    assert said(result, NAME, "HDR (PQ) or BT.2020 primaries")
    assert result.scores[NAME] == near(reference.ssimulacra2(*pair, matrix="BT.2020"))


def test_planes_that_are_not_ycbcr_are_refused(pair, tmp_path):
    tags = {"x264-params": "qp=0:colormatrix=YCgCo"}
    paths = [encode(tmp_path / f"{k}.mp4", [pair[k]], options=tags) for k in (0, 1)]
    with pytest.raises(fg.InputError, match="the reference is coded as YCgCo"):
        score(*paths)
    assert score(*paths, options=":matrix=bt601") == near(-7.476510)


def test_rgb_files_and_arrays_are_srgb_and_never_pass_through_yuv(stills, tmp_path):
    paths = [save(tmp_path / f"{k}.png", each) for k, each in enumerate(stills)]
    result = fg.score(*paths, NAME)
    found = result.scores[NAME]
    assert found == near(score_of_light(*map(light_of, stills)))
    assert result.details[NAME] == {"transfer": "srgb", "matrix": None}
    assert said(result, "scored RGB input as RGB")
    assert score(*stills, layout="HWC") == found
    assert push_all(*([each] for each in stills), NAME, layout="HWC").scores[NAME] == found
    assert score(*(each / 255 for each in stills), layout="HWC", data_range=1) == near(found)
    assert [each.scores[NAME] for each in fg.score_many(paths[0], paths, NAME)] == [100, found]
    (tmp_path / "jobs.csv").write_text("reference,distorted\n0.png,1.png\n")
    (job,) = fg.batch(tmp_path / "jobs.csv", tmp_path / "out.jsonl", NAME)
    assert job.result.scores[NAME] == found


@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:0"])
@pytest.mark.parametrize("bit_depth", [8, 16])
def test_rgb_against_jpeg(stills, tmp_path, subsampling, bit_depth):
    """The RGB side stays as it is, so the JPEG answers for the chroma that it dropped."""
    path = save(tmp_path / "coded.jpg", stills[0], quality=90, subsampling=subsampling)
    (planes,) = decode(path)
    pair = light_of(stills[0]), srgb_light(rgb_signal(planes, 8, "BT.601", True, "center"))
    master = tmp_path / "master.ppm"
    samples = stills[0].repeat(bit_depth // 8)
    master.write_bytes(f"P6\n176 144\n{2**bit_depth - 1}\n".encode() + samples.tobytes())
    assert score(master, path) == near(score_of_light(*pair))
    assert score(path, master) == near(score_of_light(*pair[::-1]))


def test_two_jpegs_are_srgb_too(stills, tmp_path):
    paths = [save(tmp_path / f"{quality}.jpg", stills[0], quality=quality) for quality in (95, 60)]
    planes = (decode(path)[0] for path in paths)
    expected = reference.ssimulacra2(
        *planes, matrix="BT.601", transfer="srgb", full_range=True, siting="center"
    )
    assert score(*paths) == near(expected)


def test_a_grey_reference_leaves_colour_out(stills, tmp_path):
    grey = stills[0][..., 1].copy()
    master = save(tmp_path / "grey.png", grey)
    assert score(master, save(tmp_path / "same.png", np.dstack([grey] * 3))) == 100
    darker = grey - grey // 16
    expected = reference.ssimulacra2([grey], [darker], transfer="srgb", full_range=True)
    assert score(master, save(tmp_path / "darker.png", darker)) == near(expected)


def test_a_scorer_can_be_pickled(carphone):
    scorer = fg.Scorer(NAME)
    scorer.push(carphone[0][0], carphone[1][0])
    scorer = pickle.loads(pickle.dumps(scorer))
    scorer.push(carphone[0][60], carphone[1][60])
    assert list(scorer.result().frames[NAME]) == near([-7.476510, -30.218992])
