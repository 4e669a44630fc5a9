"""Frames side by side: the same results in any order, in bounded memory, within the budget."""

import random
import threading
import time

import numpy as np
import pytest

import framegauge as fg
from framegauge.metrics.registry import _registered
from framegauge.metrics.work import FrameWork, GroupWork, SplitMetric, StripWork
from framegauge.scoring.score import score_each
from tests.support.media import add_noise, make_clip, write_y4m

CLIP = make_clip(24, 96, 80)
ENCODES = [add_noise(CLIP, seed) for seed in range(3)]


@pytest.fixture(autouse=True)
def small_pictures_go_to_the_workers(monkeypatch):
    monkeypatch.setattr("framegauge.scoring.scheduler._SMALLEST_WORTH_WORKERS", 0)


@pytest.fixture
def metric_of(monkeypatch):
    """Registers a metric whose value is the result of a work."""

    def register(work_class):
        class Probe(SplitMetric):
            name, outputs = "probe", (fg.Output("probe"),)

            def __init__(self, clip, settings):
                super().__init__(clip, settings)
                self.work = self.uses(work_class(clip))

            def measure(self, pair):
                return {"probe": float(np.sum(self.work.result))}

        monkeypatch.setitem(_registered, "probe", Probe)
        return "probe"

    return register


@pytest.mark.parametrize("threads", [2, 7])
def test_every_metric_gives_the_bits_of_push(threads):
    metrics = "psnr,ssim,ssim_ffmpeg,ms_ssim:scales=auto,bd_tpw_ssim,vaa_pw_ssim,vadm,"
    metrics += "v_ssim,vif,vifp,vsnr,vqm,xpsnr,vmaf"
    for result, encode in zip(
        fg.score_many(CLIP, ENCODES[:2], metrics, fps=25, threads=threads), ENCODES, strict=False
    ):
        with fg.Scorer(metrics, fps=25, threads=1) as scorer:
            for pair in zip(CLIP, encode, strict=True):
                scorer.push(*pair)
        np.testing.assert_equal(
            (result.scores, result.frames), (scorer.result().scores, scorer.result().frames)
        )


@pytest.mark.parametrize(("threads", "cores"), [(4, 4), (3, 64)])
def test_frames_overlap_end_in_any_order_and_keep_to_the_budget(metric_of, monkeypatch, threads, cores):
    monkeypatch.setattr("framegauge.video.threads.usable_cores", lambda: cores)
    running, crowds, ended, read, leads = set(), [], [], [], []

    class Slow(FrameWork):
        def compute(self, pair):
            running.add(pair.index)
            crowds.append(len(running))
            time.sleep(0.1 if pair.index == 5 else 0.005)
            running.remove(pair.index)
            ended.append(pair.index)
            return pair.index

    frames = (read.append(1) or frame for frame in CLIP)
    result = fg.score(
        frames,
        CLIP,
        metric_of(Slow),
        threads=threads,
        progress=lambda done, _: leads.append(len(read) - done),
    )
    assert result.frames["probe"].tolist() == sorted(ended) != ended
    assert 1 < max(crowds) <= threads
    assert max(leads) <= 2 * threads


def test_each_strip_sees_its_frames_in_order(metric_of):
    class Counts(StripWork):
        strip_count = 5

        def __init__(self, clip):
            super().__init__(clip)
            self.seen = [0] * self.strip_count

        def compute_strips(self, pair, strips):
            time.sleep(random.Random(pair.index + 99 * strips.start).random() / 300)
            before = [self.seen[strip] for strip in strips]
            for strip in strips:
                self.seen[strip] += 1
            return [count == pair.index for count in before]

    assert fg.score(CLIP, CLIP, metric_of(Counts), threads=4).frames["probe"].tolist() == [5] * len(CLIP)


@pytest.mark.parametrize("threads", [1, 3])
def test_encodes_of_one_format_share_the_work_on_their_reference(tmp_path, metric_of, threads):
    class Size(GroupWork):
        past_frames = (1, 0)

        @classmethod
        def compute_group(cls, works, pairs):
            return [len(pairs)] * len(pairs)

    deep = write_y4m(tmp_path / "deep.y4m", make_clip(24, 96, 80, depth=10), "C420p10")
    results = fg.score_many(CLIP, [*ENCODES, deep, deep], metric_of(Size), threads=threads)
    assert [result.scores["probe"] for result in results] == [3, 3, 3, 2, 2]


def test_a_users_metric_stays_on_the_callers_thread_in_order(monkeypatch):
    calls = []

    class Own(fg.Metric):
        name, outputs = "own", (fg.Output("own"),)

        def measure(self, pair):
            calls.append((pair.index, threading.current_thread()))
            return {}

    monkeypatch.setitem(_registered, "own", Own)
    fg.score(CLIP, ENCODES[0], "ssim,own,vadm", threads=4)
    assert calls == [(index, threading.current_thread()) for index in range(len(CLIP))]


def test_the_earliest_error_wins_ends_only_its_encode_and_leaves_no_thread(metric_of):
    class Fails(FrameWork):
        def compute(self, pair):
            if pair.index >= 6 and (pair.distorted.luma == pair.reference.luma).all():
                time.sleep(0.03 if pair.index == 6 else 0)
                raise fg.InputError(f"at frame {pair.index}")
            return 1

    threads = threading.active_count()
    first, second = score_each(CLIP, [CLIP, ENCODES[0]], metric_of(Fails), threads=4)
    assert (str(first), second.frame_count) == ("at frame 6", len(CLIP))
    with pytest.raises(fg.InputError, match="at frame 6"):
        fg.score(CLIP, iter(CLIP[:8]), "probe", threads=4)
    assert threading.active_count() == threads
