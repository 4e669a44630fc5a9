"""One of each object that the public interface gives out, made from synthetic clips and tables.

With a release installed, this writes the sample that tests/test_old_pickles.py loads:

    python -m tests.support.pickled_objects tests/samples/pickles-VERSION.pickle.xz
"""

import contextlib
import json
import lzma
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

import framegauge as fg


class Keeper(fg.Metric):
    """A user's metric, which holds on to all that it receives."""

    name = "keeper"
    outputs = (fg.Output("keeper"),)
    options = (fg.Option("gain", 2.0),)
    latest = None

    def measure(self, pair):
        self.pair, Keeper.latest = pair, self
        return {"keeper": self.settings["gain"] * float(pair.distorted.luma.mean())}


def pictures(noise):
    """A pan. A noisy one also freezes."""
    random = np.random.default_rng(0)
    scene = np.kron(random.integers(40, 200, (24, 60)), np.ones((4, 4)))
    places = [12 if noise and 12 < n < 24 else n for n in range(36)]
    clip = np.array([scene[:, 3 * n : 3 * n + 96] for n in places])
    return (clip + random.integers(0, noise + 1, clip.shape)).astype(np.uint8)


def write_clips():
    for name, noise in (("ref.y4m", 0), ("dist.y4m", 4)):
        frames = (b"FRAME\n" + luma.tobytes() + b"\x80" * (luma.size // 2) for luma in pictures(noise))
        Path(name).write_bytes(b"YUV4MPEG2 W96 H96 F25:1 Ip A1:1 C420jpeg\n" + b"".join(frames))


def score_table():
    rows = []
    for sad in (1, 3, 5):
        for step, bitrate in enumerate(np.geomspace(6e4, 3e6, 8)):
            fps = (25, 12.5, 6.25)[step % 3]
            mos = round(fg.predict(bitrate=bitrate, fps=fps, display="vga", sad=sad).mos, 2)
            facts = {"content": f"clip{sad}", "codec": "ab"[step % 2], "display": "vga", "sad": sad}
            rows.append({**facts, "bitrate": round(bitrate), "fps": fps, "psnr": 30 + step, "mos": mos})
    return rows


def video_objects():
    fg.register_metric(Keeper)
    jobs = [{"reference": "ref.y4m", "distorted": name} for name in ("dist.y4m", "absent.y4m")]
    batch = fg.batch(jobs, "out.jsonl", "psnr", threads=1, frames=3)
    scorer = fg.Scorer("psnr")
    scorer.push(pictures(0)[0, :8, :8], pictures(4)[0, :8, :8])
    return {
        "result": fg.score("ref.y4m", "dist.y4m", "psnr,ssim,keeper", frames=3, size="16x16"),
        "metric": Keeper.latest,
        "pooled": Keeper.latest.pool({"keeper": np.ones(2)}),
        "declarations": (Keeper.outputs, Keeper.options),
        "results": fg.score_many("ref.y4m", ["dist.y4m"], "psnr", pair="content"),
        "scorer": scorer,
        "content": fg.content("ref.y4m", frames=3),
        "maps": next(iter(fg.quality_maps("ref.y4m", "dist.y4m", frames=1))),
        "diagnosis": fg.diagnose("ref.y4m", "dist.y4m"),
        "extraction": fg.extract("ref.y4m", "ref.fgrr"),
        "batch": batch,
        "batch items": list(batch),
    }


def table_objects():
    table = score_table()
    evaluation = fg.evaluate(table, metrics="psnr,bitrate", mapping="cubic", by="codec")
    evaluation.mapping.save("mapping.json")
    votes = [{"stimulus": "fine", "a": 5, "b": 4, "c": 4}, {"stimulus": "poor", "a": 2, "b": 1, "c": 2}]
    slider = [{"time": t, "a": 50 + t, "b": 60 - t} for t in range(4)]
    pairs = [{"winner": "x", "loser": "y", "count": 7}, {"winner": "y", "loser": "x", "count": 3}]
    return {
        "prediction": fg.predict(bitrate="1M", fps=25, display="vga", sad=6),
        "g1070 prediction": fg.predict(bitrate="300k", fps=15, model="g1070:set=1"),
        "plan": fg.plan(bitrate="2M", model="scaled", ti=12, fps=30, size=["360p", "720p"]),
        "fit": fg.fit(table, model="joskowicz"),
        "bdrate": fg.bdrate(table, by="codec", source="content", metrics="psnr"),
        "evaluation": evaluation,
        "mapping": fg.load_mapping("mapping.json"),
        "ratings": fg.ratings(votes),
        "slider ratings": fg.ratings(slider, method="sscqe"),
        "pair ratings": fg.ratings(pairs, resamples=100),
    }


def errors():
    from framegauge.metrics.base import NotApplicableError

    kinds = fg.FramegaugeError, fg.InputError, fg.UsageError, fg.OutputError, fg.MissingDependencyError
    return {"errors": [kind("the cause") for kind in (*kinds, NotApplicableError)]}


def write_sample(path):
    """For each name: the object's pickle, and its `to_dict()` as JSON if it has one."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_clips()
        objects = video_objects() | table_objects() | errors()
    sample = {
        name: (
            pickle.dumps(item),
            json.dumps(item.to_dict(), default=list) if hasattr(item, "to_dict") else None,
        )
        for name, item in objects.items()
    }
    Path(path).write_bytes(lzma.compress(pickle.dumps(sample)))


if __name__ == "__main__":
    # Under its real name, so that the pickles can find Keeper.
    from tests.support import pickled_objects

    pickled_objects.write_sample(sys.argv[1])
