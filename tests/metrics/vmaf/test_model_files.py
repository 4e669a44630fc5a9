import tempfile

import numpy as np
import pytest

import framegauge as fg
from tests.support.clips import push_all
from tests.support.libvmaf import libvmaf
from tests.support.vmaf_models import ADM2, one_vector_model, saved

INTERVAL = {
    "vmaf": 35.025860,
    "vmaf_bagging": 34.911973,
    "vmaf_stddev": 2.300757,
    "vmaf_ci_p95_lo": 31.789562,
    "vmaf_ci_p95_hi": 39.360361,
}


def check_interval(carphone, model):
    result = push_all(*carphone, f"vmaf:model={model}")
    assert {key: result.scores[key] for key in INTERVAL} == pytest.approx(INTERVAL, abs=0.003)
    assert not result.notes


def test_the_bootstrap_collection_by_name(carphone):
    check_interval(carphone, "bootstrap")


def test_the_bootstrap_collection_from_its_file(data, carphone, short):
    path = data / "models/vmaf_b_v0.6.3.json"
    check_interval(carphone, path)
    ours, libvmafs = (
        push_all(*short, f"vmaf:model={model}:transform=yes").scores for model in (path, "bootstrap")
    )
    assert ours == pytest.approx(libvmafs, abs=1e-6)


def test_a_collections_statistics_leave_its_first_member_out(tmp_path, short):
    members = {str(n): one_vector_model(coefficient=each) for n, each in enumerate((9, 1, 2, 3))}
    frames = push_all(*short, f"vmaf:model={saved(members, tmp_path / 'm.json')}").frames
    unit = 100 * np.exp(-(frames["vmaf_adm2"] ** 2))
    expected = (9, 2, np.sqrt(2 / 3), 1.05, 2.95)
    np.testing.assert_allclose([frames[key] for key in INTERVAL], np.outer(expected, unit))


@pytest.mark.parametrize("engine", ["framegauge", "libvmaf"])
def test_a_model_file_may_have_any_name(tmp_path, monkeypatch, short, engine):
    folder = tmp_path / "a|b:c=d,'[e]';\\ é"
    folder.mkdir()
    saved(one_vector_model(), folder / "m|'x\\.json")
    monkeypatch.chdir(folder)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    frames = push_all(*short, f"vmaf:model=m|'x\\.json:engine={engine}").frames
    np.testing.assert_allclose(frames["vmaf"], 100 * np.exp(-(frames["vmaf_adm2"] ** 2)), atol=1e-4)


def with_option(feature, **options):
    return {"features": [f"VMAF_integer_feature_{feature}_score"], "feature_opts_dicts": [options]}


@pytest.mark.parametrize(
    "changes",
    [
        with_option("adm2", adm_enhn_gain_limit=1.2, adm_norm_view_dist=4.5, adm_ref_display_height=1200),
        with_option("adm2", adm_noise_weight=0.5),
        with_option("vif_scale1", vif_enhn_gain_limit=1.1),
        with_option("motion2", motion_fps_weight=0.3, motion_max_val=0.8),
        with_option("motion2", motion_force_zero=True),
        {"norm_type": "none"},
        {"score_clip": [48.5, 49.5]},
        {"score_transform": {"enabled": True, "p0": 3.0, "p1": 0.9, "out_lte_in": "true"}},
        {"score_transform": {"enabled": True, "knots": [[0.0, 5.0], [40.0, 20.0], [45.0, 70.0]]}},
    ],
    ids=str,
)
def test_what_a_file_can_set(tmp_path, short, changes):
    path = saved(one_vector_model(**changes), tmp_path / "m.json")
    result = push_all(*short, f"vmaf:model={path}")
    assert not result.notes
    expected = libvmaf(*short, models=[{"path": path}])["vmaf"]
    np.testing.assert_allclose(result.frames["vmaf"], expected, atol=0.02)


def test_a_model_that_our_kernels_cannot_run_goes_to_libvmaf(tmp_path, short):
    path = saved(one_vector_model(feature_opts_dicts=[{"adm_skip_scale0": True}]), tmp_path / "m.json")
    result = push_all(*short, f"vmaf:model={path}")
    assert result.notes == [
        f"vmaf ran the model {path} in libvmaf, which is slower, because it sets the option adm_skip_scale0"
    ]
    np.testing.assert_allclose(
        result.frames["vmaf"], libvmaf(*short, models=[{"path": path}])["vmaf"], atol=1e-5
    )


@pytest.mark.parametrize(
    "document",
    [
        {"model_dict": 3},
        [],
        {},
        one_vector_model(slopes=[0, 1]),
        one_vector_model(slopes=[1]),
        one_vector_model(feature_names=ADM2),
        one_vector_model(model="gamma 1\nkernel_type rbf\nrho 0\nSV\n1 2:0"),
        one_vector_model(model="gamma nan\nkernel_type rbf\nrho 0\nSV\n1 1:0"),
        one_vector_model(score_transform={"enabled": True, "knots": [[1, 1], [1, 2]]}),
    ],
)
def test_a_malformed_file_is_named(tmp_path, short, document):
    with pytest.raises(fg.InputError, match=r"m\.json is not a VMAF model"):
        push_all(*short, f"vmaf:model={saved(document, tmp_path / 'm.json')}")


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("vmaf:model=absent.json", "expected hd, 4k"),
        ("vmaf:model=vmaf_v0.9.9", "cannot load the model vmaf_v0.9.9"),
        ("vmaf_neg:model=vmaf_v0.6.1", "expected hd, 4k"),
        ("vmaf:model=vmaf_v1.0.16_3d0h:engine=libvmaf", "at least 320x320"),
        ("vmaf_v1", "a side of at least 216"),
    ],
)
def test_a_model_that_cannot_be_used_is_named(short, metric, message):
    with pytest.raises(fg.FramegaugeError, match=message):
        push_all(*short, metric)
