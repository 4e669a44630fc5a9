"""The route through libvmaf itself."""

import gc
import tempfile
from collections import Counter

import av.filter
import numpy as np
import pytest

import framegauge as fg
from framegauge.metrics.filter_graph import FilterGraph
from framegauge.metrics.vmaf import libvmaf_engine
from tests.support.clips import lumas, push_all

VMAF = "vmaf:engine=libvmaf"


def enlarged(clip):
    """320x320, the least that the second generation of models takes."""
    return [
        tuple(
            np.tile(plane, (3, 2))[:side, :side] for plane, side in zip(frame, (320, 160, 160), strict=True)
        )
        for frame in clip
    ]


def test_carphone_matches_libvmafs_own_program(carphone):
    assert push_all(*carphone, VMAF, threads=1).scores["vmaf"] == pytest.approx(34.685719, abs=1e-6)


def test_an_identical_first_frame_has_the_known_score(short):
    assert push_all(short[0], short[0], VMAF).frames["vmaf"][0] == pytest.approx(97.428, abs=1e-3)


@pytest.mark.parametrize("model", ["hd", "vmaf_v1.0.16_hfr_3d0h"])
def test_stretches_and_early_results_change_nothing(monkeypatch, carphone, model):
    clips = [enlarged(clip[:27:3]) for clip in carphone]
    try:
        whole = push_all(*clips, f"{VMAF}:model={model}", threads=1)
    except fg.InputError:
        pytest.skip(f"this libvmaf lacks {model}")
    monkeypatch.setattr(libvmaf_engine, "_LONGEST_STRETCH", 4)
    scorer = fg.Scorer(f"{VMAF}:model={model}", threads=2)
    for index, pair in enumerate(zip(*clips, strict=True)):
        scorer.push(*pair)
        if index == 1:
            assert len(scorer.result().frames["vmaf"]) == 2
    assert scorer.result().to_dict()["frames"] == whole.to_dict()["frames"]


def test_the_neg_model_gives_no_credit_for_added_contrast(short):
    reference = lumas(short[0])[:2]
    boosted = [np.clip((luma - 100.0) * 1.15 + 100, 0, 255).astype(np.uint8) for luma in reference]
    scores = {name: push_all(reference, boosted, f"{VMAF}:model={name}").scores for name in ("HD", "NEG")}
    assert scores["HD"]["vmaf_adm2"] > 1 > scores["NEG"]["vmaf_adm2"]
    assert scores["HD"]["vmaf"] > scores["NEG"]["vmaf"]


def test_4k_and_phone_screens_are_more_forgiving(short):
    hd, *others = (
        push_all(*short, f"{VMAF}:{option}").scores["vmaf"]
        for option in ("model=hd", "model=4k", "model=4k_neg", "transform=yes")
    )
    assert min(others) > hd + 5


@pytest.mark.parametrize("depth", [9, 10, 12, 16])
def test_deep_samples_score_like_the_8_bit_ones(short, depth):
    deep = [[luma.astype(np.uint16) << (depth - 8) for luma in lumas(clip)] for clip in short]
    result = push_all(*deep, VMAF, bit_depth=depth)
    assert result.scores["vmaf"] == pytest.approx(push_all(*short, VMAF).scores["vmaf"], abs=0.01)
    assert any("shifted to 10 bits" in note for note in result.notes) == (depth == 9)


def test_no_temporary_file_exists_between_calls(tmp_path, monkeypatch, capfd, short):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    scorer = fg.Scorer(VMAF)
    for _ in range(2):
        scorer.push(short[0][0], short[1][0])
        assert not list(tmp_path.iterdir())
        scorer.result()
    scorer.push(short[0][0], short[1][0])
    del scorer
    gc.collect()
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr().err == ""


def test_libvmaf_is_never_handed_more_than_the_queue_allows(monkeypatch, carphone):
    # Some builds of libvmaf hold their input back themselves, so measuring memory would prove nothing.
    handed = []
    push = FilterGraph.push
    monkeypatch.setattr(FilterGraph, "push", lambda graph, *pair: handed.append(graph) or push(graph, *pair))
    monkeypatch.setattr(libvmaf_engine, "_QUEUE_BYTES", 20 * 2 * 176 * 144 * 3 // 2)
    push_all(*(clip[:50] for clip in carphone), VMAF, threads=2)
    assert list(Counter(handed).values()) == [20, 2 + 20, 2 + 10]


@pytest.mark.parametrize("metric", [VMAF, "xpsnr"])
def test_a_pyav_without_the_filter_is_named(monkeypatch, short, metric):
    monkeypatch.setattr(av.filter, "filters_available", set())
    with pytest.raises(fg.MissingDependencyError, match=f"{metric.split(':')[0]} needs FFmpeg's"):
        push_all(*short, metric)
