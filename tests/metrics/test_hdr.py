import pickle
import warnings

import numpy as np
import pytest

import framegauge as fg
from framegauge import reference
from framegauge.scoring.score import score_each
from tests.support.media import add_noise, av_frame, encode, make_clip, said, write_y4m

LIGHT = "pu_psnr,pu_ssim,delta_e_itp"
PQ = {"color_trc": 16, "color_primaries": 9, "colorspace": 9, "color_range": 1}
HLG = PQ | {"color_trc": 18}
SDR = {"color_trc": 1, "color_primaries": 1, "colorspace": 1, "color_range": 1}
AS_SDR = {"transfer": "sdr", "primaries": "BT.709", "matrix": "BT.709"}
MASTER = make_clip(2, depth=10)
ENCODE = add_noise(MASTER)
ENCODE_8 = add_noise(make_clip(2))


def tagged(clip, tags):
    return [av_frame(frame, "yuv420p" if frame[0].itemsize == 1 else "yuv420p10le", **tags) for frame in clip]


def assert_scores(result, first, second, clips=(MASTER, ENCODE)):
    """`first` and `second` say how the reference reads each clip."""
    for index, (source, received) in enumerate(zip(*clips, strict=True)):
        x, y = reference.display_light(source, **first), reference.display_light(received, **second)
        expected = reference.pu_psnr(x, y)
        expected |= {"pu_ssim": reference.pu_ssim(x, y), "delta_e_itp": reference.delta_e_itp(x, y)}
        assert {key: result.frames[key][index] for key in expected} == pytest.approx(expected, rel=1e-5)


def flat(*codes):
    return [tuple(np.full((12, 12), code, np.uint16) for code in codes)]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"transfer": "pq"}, (26.790602, 26.877605, 0.888171, 17.027411)),
        ({"transfer": "hlg"}, (26.486379, 27.682917, 0.861080, 16.614492)),
        ({"transfer": "sdr", "matrix": "bt709"}, (30.852920, 30.778916, 0.893584, 11.085743)),
    ],
)
def test_known_values_of_real_footage(data, options, expected):
    clips = (data / "clips" / f"src01_hrc0{n}_576x324.yuv420p10le.yuv" for n in (0, 1))
    scores = fg.score(*clips, f"{LIGHT},wpsnr", frames=1, **options).scores
    wpsnr = 36.763146, 36.763146, 41.033745, 43.189525
    assert list(scores.values()) == pytest.approx([*expected, *wpsnr], abs=3e-6)


@pytest.mark.parametrize(
    ("transfer", "light", "difference"),
    [
        ("pq", (364.225347, 57.106208, 22.569480), 6.018742),
        ("hlg", (96.383793, 42.259755, 27.818918), 3.205581),
    ],
)
def test_known_values_of_one_pixel(transfer, light, difference):
    first, second = flat(500, 450, 600), flat(504, 452, 597)
    assert reference.display_light(first[0], transfer=transfer)[:, 0, 0] == pytest.approx(light, abs=1e-6)
    result = fg.score(first, second, "delta_e_itp", bit_depth=10, transfer=transfer)
    assert result.scores["delta_e_itp"] == pytest.approx(difference, abs=3e-4)


def test_known_values_of_pu21():
    found = reference.pu21(np.array([0.005, 0.1, 1, 100, 1000, 10000]))
    assert found == pytest.approx([0, 5.717074, 36.543911, 256.383897, 420.096921, 595.393920], abs=1e-6)


@pytest.mark.parametrize(
    ("transfer", "primaries", "space"),
    [
        ("pq", "bt2020", "ITU-R BT.2020"),
        ("pq", "p3", "P3-D65"),
        ("hlg", "bt2020", "ITU-R BT.2020"),
        ("sdr", "bt709", "ITU-R BT.709"),
    ],
)
def test_delta_e_equals_colour_science(transfer, primaries, space):
    with warnings.catch_warnings(), np.printoptions():
        warnings.simplefilter("ignore")  # It names the optional packages that it misses.
        import colour

    def ictcp(codes):
        signal = colour.YCbCr_to_RGB(
            np.dstack(codes), colour.WEIGHTS_YCBCR["ITU-R BT.2020"], 10, in_legal=True, in_int=True
        ).clip(0, 1)
        light = {
            "pq": lambda: colour.models.eotf_ST2084(signal),
            "hlg": lambda: colour.models.eotf_BT2100_HLG(signal, L_W=600),
            "sdr": lambda: colour.models.eotf_BT1886(signal, L_W=600),
        }[transfer]()
        wide = colour.RGB_to_RGB(light, space, "ITU-R BT.2020", chromatic_adaptation_transform=None)
        return colour.RGB_to_ICtCp(wide, method="ITU-R BT.2100-2 PQ")

    clip = make_clip(1, chroma="444", depth=10)
    noisy = add_noise(clip)
    options = {"transfer": transfer, "primaries": primaries, "matrix": "bt2020", "bit_depth": 10}
    found = fg.score(clip, noisy, "delta_e_itp:peak=600", **options).scores["delta_e_itp"]
    assert found == pytest.approx(
        colour.difference.delta_E_ITP(ictcp(clip[0]), ictcp(noisy[0])).mean(), rel=1e-5
    )


def test_equal_inputs_score_perfectly():
    scores = fg.score(MASTER, MASTER, f"{LIGHT},wpsnr", bit_depth=10, transfer="hlg").scores
    assert [scores[key] for key in ("pu_psnr", "pu_psnr_y", "pu_ssim", "delta_e_itp", "wpsnr")] == [
        100,
        100,
        1,
        0,
        100,
    ]


@pytest.mark.parametrize(
    ("luma", "gain"), [(500, 0), (300, 3.0103), (64, 3.0103), (900, -6.0206), (1000, -6.0206)]
)
def test_wpsnr_is_psnr_with_a_weight(luma, gain):
    scores = fg.score(flat(luma, 400, 600), flat(luma + 2, 404, 592), "wpsnr", bit_depth=10).scores
    expected = [20 * np.log10(1020 / error) + gain for error in (2, 4, 8)]
    assert [scores[f"wpsnr_{plane}"] for plane in "yuv"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("clip", "tags", "reading"),
    [
        (ENCODE, PQ, {}),
        (ENCODE, HLG, {"transfer": "hlg"}),
        (ENCODE, HLG | {"color_range": 2}, {"transfer": "hlg", "full_range": True, "siting": "center"}),
        (
            ENCODE,
            PQ | {"color_primaries": 12, "colorspace": 1},
            {"primaries": "Display P3", "matrix": "BT.709"},
        ),
        (ENCODE, PQ | {"color_trc": 14}, {"transfer": "sdr"}),
        (ENCODE_8, SDR, AS_SDR | {"bit_depth": 8}),
        (
            ENCODE_8,
            SDR | {"color_range": 2},
            AS_SDR | {"bit_depth": 8, "full_range": True, "siting": "center"},
        ),
    ],
)
def test_each_input_follows_its_own_tags(clip, tags, reading):
    master, version = tagged(MASTER, PQ), tagged(clip, tags)
    result = fg.score(master, version, LIGHT)
    assert_scores(result, {}, reading, (MASTER, clip))
    assert all("shifted up" in note for note in result.notes)
    assert_scores(fg.score(version, master, LIGHT), reading, {}, (clip, MASTER))
    with fg.Scorer(LIGHT) as scorer:
        for pair in zip(master, version, strict=True):
            scorer.push(*pair)
    assert (scorer.result().scores, scorer.result().notes) == (result.scores, result.notes)


def test_the_same_light_in_pq_and_hlg_scores_high():
    """The PQ codes are worked out here from the HLG codes, in grey."""
    hlg = np.arange(100, 900, 5, np.uint16).reshape(10, 16).repeat(2, axis=0)
    z = (reference.display_light([hlg], transfer="hlg")[0] / 10000) ** (2610 / 16384)
    pq = np.rint(64 + 876 * ((3424 + 77216 * z) / (4096 + 76544 * z)) ** (2523 / 32)).astype(np.uint16)
    scores = fg.score([pq], [hlg], f"psnr,{LIGHT}", bit_depth=10, transfer="pq,hlg").scores
    assert scores["psnr"] < 25 < 60 < scores["pu_psnr"]
    assert scores["delta_e_itp"] < 720 / 876 / 2


def test_files_of_a_group_are_each_read_by_their_tags(tmp_path):
    master = write_y4m(tmp_path / "master.y4m", MASTER, "F25:1 C420p10")
    encodes = [
        encode(tmp_path / f"{name}.mkv", tagged(ENCODE, tags), "ffv1", "yuv420p10le", **tags)
        for name, tags in (("pq", PQ), ("hlg", HLG), ("ictcp", PQ | {"colorspace": 14}), ("again", PQ))
    ]
    pq, hlg, ictcp, again = score_each(master, encodes, LIGHT)
    assert_scores(pq, {}, {})
    assert_scores(hlg, {"transfer": "hlg"}, {"transfer": "hlg"})
    assert said(hlg, "the reference declares no transfer function", "as HLG", "--transfer")
    assert isinstance(ictcp, fg.InputError)
    assert again.scores == pq.scores
    stated = fg.score(master, encodes[1], LIGHT, transfer="pq")
    assert_scores(stated, {}, {"transfer": "hlg"})
    assert not stated.notes


@pytest.mark.parametrize(
    ("clip", "tags", "reading"),
    [
        (ENCODE_8, {}, AS_SDR | {"bit_depth": 8, "matrix": "BT.601"}),
        (ENCODE, {"color_primaries": 1, "colorspace": 1}, AS_SDR),
    ],
)
def test_an_untagged_input_that_looks_like_sdr_is_taken_as_sdr(clip, tags, reading):
    result = fg.score(tagged(MASTER, PQ), tagged(clip, tags), LIGHT)
    assert_scores(result, {}, reading, (MASTER, clip))
    assert said(result, "the distorted video declares no transfer function", "as SDR")


def test_untagged_inputs_are_sdr_with_a_note_and_options_override_tags():
    result = fg.score(MASTER, ENCODE, LIGHT, bit_depth=10, matrix="bt709")
    assert_scores(result, AS_SDR, AS_SDR)
    assert len(result.notes) == 1
    assert said(result, "neither input declares", "--transfer pq")
    overridden = fg.score(tagged(MASTER, HLG), tagged(ENCODE, HLG), LIGHT, transfer="smpte2084,auto")
    assert_scores(overridden, {}, {"transfer": "hlg"})
    stated = fg.score(MASTER, ENCODE, LIGHT, bit_depth=10, transfer="pq,sdr", matrix="bt2020,bt709")
    assert_scores(stated, {}, AS_SDR)
    with pytest.raises(fg.UsageError, match=r"transfer.*sdr, pq"):
        fg.Scorer(LIGHT, transfer="gamma")


def test_calibration_takes_no_transfer_function_for_a_gain():
    texture = np.random.default_rng(0).integers(200, 700, (12, 16), np.uint16).repeat(8, 0).repeat(8, 1)
    master = [np.roll(texture, 8 * frame, 1) for frame in range(6)]
    brighter = [luma + luma // 4 for luma in master]
    gains = [
        fg.score(master, brighter, "pu_psnr", bit_depth=10, calibrate=True, transfer=transfer).details[
            "calibration"
        ]["gain"]
        for transfer in ("pq", "pq,hlg")
    ]
    assert gains == pytest.approx([1.25, 1], abs=0.01)


def test_rgb_reaches_the_metrics_as_it_is():
    rgb = np.random.default_rng(0).integers(0, 65536, (2, 1, 3, 12, 16), np.uint16)
    result = fg.score(*rgb, LIGHT, layout="NCHW", bit_depth=16, transfer="pq", primaries="p3")
    reading = {"bit_depth": 16, "matrix": None, "primaries": "Display P3"}
    assert_scores(result, reading, reading, rgb)


def test_each_peak_has_its_own_pass():
    metrics = f"{LIGHT},pu_psnr:peak=600:sdr_peak=203:as=bright"
    result = fg.score(tagged(MASTER, HLG), tagged(ENCODE, SDR), metrics, frames=1)
    x = reference.display_light(MASTER[0], transfer="hlg", peak=600)
    y = reference.display_light(ENCODE[0], peak=203, **AS_SDR)
    assert result.scores["bright"] == pytest.approx(reference.pu_psnr(x, y)["pu_psnr"], rel=1e-6)
    assert_scores(result, {"transfer": "hlg"}, AS_SDR, (MASTER[:1], ENCODE[:1]))


def test_the_metrics_of_light_convert_each_frame_once(monkeypatch):
    from framegauge._core import hdr

    calls, real = [], hdr.light_errors
    monkeypatch.setattr(hdr, "light_errors", lambda *a, **k: calls.append(len(a[0])) or real(*a, **k))
    fg.score_many(MASTER, [ENCODE, MASTER], LIGHT, bit_depth=10, transfer="pq")
    assert calls == [3, 3]


@pytest.mark.parametrize(
    ("tags", "words"),
    [({"colorspace": 14}, "ICtCp"), ({"colorspace": 10}, "constant luminance"), ({"color_trc": 8}, "linear")],
)
def test_light_that_cannot_be_worked_out_is_refused(tags, words):
    master, odd = tagged(MASTER, PQ), tagged(ENCODE, PQ | tags)
    with pytest.raises(fg.InputError, match=f"the distorted video .*{words}"):
        fg.score(master, odd, "pu_ssim", matrix="bt2020")
    assert_scores(fg.score(master, odd, LIGHT, matrix="auto,bt2020", transfer="auto,pq"), {}, {})


def test_the_notes_on_hdr_are_for_the_other_metrics():
    master, version = tagged(MASTER, PQ), tagged(ENCODE, SDR | {"color_range": 2})
    mixed = fg.score(master, version, "psnr,pu_psnr")
    assert said(mixed, "is HDR (PQ)", "pu_psnr, pu_ssim and delta_e_itp")
    for what in ("transfer function", "primaries", "colour matrix", "range"):
        assert said(mixed, f"has the {what}", "not converted", "except in pu_psnr")
    assert not fg.score(master, tagged(ENCODE, PQ), f"{LIGHT},wpsnr").notes
    assert said(fg.score(MASTER, ENCODE, "psnr", bit_depth=10, transfer="hlg"), "is HDR (HLG)")


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({}, {}, "neither input declares"),
        (HLG, HLG, "do not suit HLG"),
        (SDR, {}, "do not suit SDR"),
        (PQ, HLG, "the reference is PQ and the distorted video HLG"),
        (PQ, PQ | {"color_primaries": 12}, "different primaries"),
        (PQ, PQ | {"colorspace": 14}, "with ICtCp"),
        (PQ | {"color_range": 2}, PQ | {"color_range": 2}, "full-range"),
    ],
)
def test_wpsnr_says_where_its_weights_do_not_fit(first, second, words):
    assert said(fg.score(tagged(MASTER, first), tagged(ENCODE, second), "wpsnr"), "wpsnr", words)


def test_a_scorer_can_be_pickled_and_frames_passed_over():
    options = {"bit_depth": 10, "transfer": "pq"}
    whole = fg.score(MASTER * 2, ENCODE * 2, f"{LIGHT},wpsnr", **options)
    scorer = fg.Scorer(f"{LIGHT},wpsnr", **options)
    scorer.push(MASTER[0], ENCODE[0])
    values = pickle.loads(pickle.dumps(scorer)).push(MASTER[1], ENCODE[1])
    assert values == {key: series[1] for key, series in whole.frames.items()}
    sampled = fg.score(MASTER * 2, ENCODE * 2, f"{LIGHT},wpsnr", every=3, **options)
    assert all(list(series) == list(whole.frames[key][::3]) for key, series in sampled.frames.items())
