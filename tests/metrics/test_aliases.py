"""`as=`: one metric twice. A renamed run must equal the same run under the metric's own name."""

import csv
import json
import pickle

import numpy as np
import pytest

import framegauge as fg
from framegauge.metrics.selection import choose_metrics
from framegauge.results.saved import read_results
from framegauge.results.score_files import write_summary_csv
from tests.support.aom_clips import enlarged_carphone
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE, push_all
from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture
from tests.support.pictures import noise

NEAR = "vadm:distance=3:as=near"


@pytest.fixture(scope="module")
def clips():
    return enlarged_carphone()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ssim", "downsample=auto"),
        ("float_ssim", "scale=1"),
        ("pu_psnr", "peak=400"),
        ("ssimulacra2", "matrix=bt709"),
        ("vadm", "distance=3"),
        ("bd_tpw_ssim", "ratio=5"),
        ("vmaf", "model=vmaf_v0.6.1neg"),
        ("vmaf_v1", "model=5d0h:enc_width=240:enc_height=240"),
        ("cambi", "full_ref=yes:window_size=127"),
    ],
)
def test_two_sets_of_options_do_not_mix(clips, name, options):
    both = push_all(*clips, f"{name},{name}:{options}:as=other")
    plain, other = push_all(*clips, name), push_all(*clips, f"{name}:{options}")
    assert plain.scores[name] != other.scores[name]
    for part in ("scores", "frames", "summary", "metrics", "details"):
        renamed = {key.replace(name, "other", 1): value for key, value in getattr(other, part).items()}
        record = {"renamed": {"other": name}} if part == "details" else {}
        np.testing.assert_equal(getattr(both, part), {**getattr(plain, part), **renamed, **record})


def test_a_key_without_the_metrics_name_gets_the_new_one_in_front():
    scores = fg.score("ref.y4m", "d1.y4m", "PSNR:AS=Peak").scores
    assert scores["peak_mse_y"] == (1 + 4 + 9 + 16) / 4
    assert {"peak", "peak_y", "peak_y_global"} < set(scores)
    assert all(key.startswith("peak") for key in scores)


def test_a_scorer_gives_the_new_keys_at_once_and_late_and_after_pickling(clips):
    scorer = fg.Scorer(f"vadm,{NEAR},vmaf:as=opinion")
    pairs = list(zip(*clips, strict=True))
    assert {"vadm", "near", "near_dlm", "opinion_adm2"} <= set(scorer.push(*pairs[0]))
    scorer.push(*pairs[1])
    assert scorer.finished_frames()[0]["opinion"] == push_all(*clips, "vmaf").frames["vmaf"][0]
    scorer = fg.Scorer("ssim:downsample=auto:as=small")
    scorer.push(*pairs[0])
    scorer = pickle.loads(pickle.dumps(scorer))
    assert scorer.push(*pairs[1]) == {"small": push_all(*clips, "ssim:downsample=auto").frames["ssim"][1]}


def test_a_note_of_several_runs_stands_once():
    frames = [noise(16, 16)]
    (plain,) = push_all(frames, frames, "pu_psnr").notes
    assert push_all(frames, frames, "pu_psnr:as=a,pu_ssim:as=b").notes == [f"a, b: {plain}"]
    assert push_all(frames, frames, "pu_psnr:peak=200:as=a,pu_psnr").notes == [plain]


def test_notes_and_refusals_use_the_new_name():
    flat = [np.full((64, 64), 9, np.uint8)]
    assert push_all(flat, flat, "vifp:as=mine").notes == [
        "mine is undefined: the reference is flat in every frame"
    ]
    assert fg.score("ref.y4m", "d1.y4m", NEAR, every=3).notes[-1].startswith("near needs every frame")
    with pytest.raises(fg.InputError, match=r"^near needs pictures of at least 32x32"):
        push_all([noise(8, 8)], [noise(8, 8)], NEAR)


def test_what_a_users_metric_shares_is_not_mixed():
    class Amplifier:
        def __init__(self, clip):
            self.gain = None

    @fg.register_metric
    class Loud(fg.Metric):
        name = "loud"
        outputs = (fg.Output("loud"),)
        options = (fg.Option("gain", 1.0),)

        def __init__(self, clip, settings):
            super().__init__(clip, settings)
            self.amplifier = clip.shared(Amplifier)
            self.amplifier.gain = settings["gain"]

        def measure(self, pair):
            return {"loud": self.amplifier.gain}

    assert fg.score("ref.y4m", "d1.y4m", "loud,loud:gain=5:as=louder").scores == {"loud": 1, "louder": 5}


def test_the_same_request_twice_and_a_metrics_own_name_change_nothing():
    assert [choice.name for choice in choose_metrics(f"{NEAR},vadm:as=vadm,{NEAR},vadm")] == ["near", "vadm"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        *(
            (f"ssim:as={name}", "expected a letter")
            for name in ("", "2x", "a b", "=A1", "<b>", "a.min", "é", "x" * 41)
        ),
        ("ssim:as=psnr", "taken for psnr, the name of another metric"),
        ("ssim:as=PSNRY", "taken for psnr_y, a score of psnr"),
        ("ssim:as=bitrate", "a part of every result"),
        ("ssim:as=inputs", "a part of every result"),
        ("ssim:as=mos", "bdrate or evaluate"),
        ("psnr:as=apsnr", "its score apsnr_y would be taken for apsnr_y, a name in libvmaf's log"),
        ("ssim:as=a,vadm:as=a", "as=a names two metrics"),
        ("vadm:as=a,vadm:distance=3:as=a", "as=a names two runs of vadm"),
        ("vadm:as=a,ssim:as=a_dlm", "a and a_dlm both give 'a_dlm'"),
        ("vadm,vadm:distance=3", "by adding :as=vadm_b"),
    ],
)
def test_a_name_that_clashes_or_is_unsafe_is_refused(names, message):
    with pytest.raises(fg.UsageError, match=message):
        choose_metrics(names)


def test_the_command_shows_gates_and_writes_the_new_keys(capsys, folder):
    score = ("score", "ref.y4m", "d1.y4m", "-m", f"psnr:as=peak,{NEAR}")
    run = run_cli(capsys, *score, "--require", "NEAR_dlm.max<1", "--require", "peak_y>99", "--csv", "f.csv")
    assert run.status == 1
    assert "fails peak_y>99" in run.err
    assert "near_dlm" not in run.err
    assert "peak (dB)" in run.out
    assert "Lower is better for near." in run.out
    assert "near_dlm" in next(csv.reader((folder / "f.csv").read_text().splitlines()))
    assert "do not give" in run_cli(capsys, *score, "--require", "vadm<1").err
    logged = run_cli(capsys, *score, "--log-format", "vmaf-json").json["pooled_metrics"]
    assert all(name.startswith(("peak", "near")) for name in logged)


def test_a_batch_redoes_a_job_only_if_a_name_has_changed_its_meaning():
    for metrics, scored in (
        ("ssim:as=a", 3),
        ("ssim:as=a", 0),
        ("ssim_block:as=a", 3),
        ("ssim_block:as=b", 3),
    ):
        results = fg.batch("jobs.csv", "out.jsonl", metrics, threads=1)
        assert (results.scored, results.errors) == (scored, {})
    assert results.rows()[0].items() >= {"renamed": "b=ssim_block"}.items()


@pytest.fixture
def two_encoders(capsys, folder):
    """Saved results in which `near`, against all sense, rises with the bit rate: the trend cannot help."""
    results = run_cli(capsys, "score", "ref.y4m", *["d1.y4m"] * 8, "-m", f"psnr,{NEAR}", "--json", "-").json
    for place, result in enumerate(results["results"]):
        result |= {
            "id": str(place),
            "bitrate": 1000 * (place + 2),
            "columns": {"codec": "ab"[place % 2], "mos": place},
        }
        result["scores"] |= {"near": 1 + place, "near_dlm": (1 + place) / 10}
    (folder / "saved.json").write_text(json.dumps(results))
    return results


@pytest.mark.usefixtures("two_encoders")
def test_bdrate_and_evaluate_know_a_renamed_key_in_saved_results_and_in_their_csv():
    write_summary_csv("saved.csv", list(read_results("saved.json")))
    for path in ("saved.json", "saved.csv"):
        assert {(each.metric, each.better) for each in fg.bdrate(path).curves} == {
            ("psnr", "higher"),
            ("near", "lower"),
        }
        assert {each.better for each in fg.bdrate(path, metrics="Near_DLM").curves} == {"lower"}
        assert fg.evaluate(path, mapping="linear").metrics["near"].srocc == pytest.approx(1)


def test_files_that_give_one_name_to_two_metrics_are_not_compared(two_encoders, folder):
    for result in two_encoders["results"]:
        result["details"]["renamed"] = {"near": "ssim"}
    (folder / "other.json").write_text(json.dumps(two_encoders))
    with pytest.raises(fg.InputError, match=r"near is vadm in some rows .* and ssim in others"):
        fg.bdrate(["saved.json", "other.json"])


def test_a_reduced_reference_serves_a_renamed_metric():
    extracted = fg.extract(CARPHONE[0], "ref.fgrr", "vqm_fast,vqm_fast:as=far", frames=31)
    assert extracted.metrics == ["vqm_fast"]
    scores = fg.score(extracted, CARPHONE[1], "vqm_fast,vqm_fast:as=far", frames=31).scores
    assert scores["far"] == scores["vqm_fast"] > 0
