"""From video files and votes to the comparison tables, through the commands alone."""

import av
import numpy as np
import pytest

from tests.support.cli import run_cli
from tests.support.panels import write

STRENGTHS = (1, 2, 3, 5, 8, 12)


def save(path, lumas):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", 25, width=176, height=144, pix_fmt="gray")
        for luma in lumas:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(luma, "gray")))
        container.mux(stream.encode())


def test_rated_database_to_tables(tmp_path, capsys, carphone):
    random = np.random.default_rng(1)
    source = np.stack([frame[0] for frame in carphone[0][:2]])
    save(tmp_path / "source.mkv", source)
    jobs, votes, psnr = ["reference,distorted,kind,mos"], ["stimulus,ann,bo,cy"], []
    for kind, gain in (("weak", 1), ("strong", 1.3)):
        for strength in STRENGTHS:
            damaged = np.clip(source + random.normal(0, gain * strength, source.shape), 0, 255).astype(
                np.uint8
            )
            save(tmp_path / f"{kind}{strength}.mkv", damaged)
            psnr.append(
                np.mean(10 * np.log10(255**2 / ((damaged - source.astype(float)) ** 2).mean(axis=(1, 2))))
            )
            mos = 1.5 + 3 / (1 + np.exp((35 - psnr[-1]) / 3))
            jobs.append(f"source.mkv,{kind}{strength}.mkv,{kind},{mos}")
            votes.append(f"{kind}{strength},{mos - 0.4},{mos},{mos + 0.4}")
    jobs.append("source.mkv,absent.mkv,weak,3")
    results, mapping, scores = (tmp_path / name for name in ("results.jsonl", "mapping.json", "scores.csv"))
    batch = ("batch", write(tmp_path, " ".join(jobs)), "-o", results, "-m", "psnr", "--threads", 1)
    assert run_cli(capsys, *batch).status == 1

    flags = ("-m", "psnr_y,mse_y", "--json", "-")
    table = run_cli(capsys, "evaluate", results, "--by", "kind", "--save-mapping", mapping, *flags).json
    assert table["metrics"]["psnr_y"]["curve"]["parameters"] == pytest.approx(
        {"a": 4.5, "b": 1.5, "c": 35, "d": 3}
    )
    assert (table["metrics"]["mse_y"]["srocc"], table["metrics"]["mse_y"]["direction"]) == (
        pytest.approx(1),
        "falling",
    )
    assert [group["metrics"]["psnr_y"]["count"] for group in table["groups"].values()] == [6, 6]
    assert "failed" in table["notes"][0]

    run_cli(capsys, "ratings", write(tmp_path, " ".join(votes), "votes.csv"), "--csv", scores)
    joined = run_cli(capsys, "evaluate", results, "--ratings", scores, *flags).json
    assert joined["points"]["mos"] == pytest.approx(table["points"]["mos"])
    assert joined["metrics"]["psnr_y"]["outlier_ratio"] == 0

    rows = run_cli(capsys, "evaluate", results, "--apply", mapping, *flags).json["rows"]
    assert [row["predicted"]["psnr_y"] for row in rows] == pytest.approx(table["points"]["mos"])

    compared = run_cli(capsys, "bdrate", results, "--by", "kind", "-m", "psnr_y", "--json", "-")
    # Noise costs a lossless encoder bits, so here quality falls as the rate rises.
    assert compared.status == 2
    assert "not monotonic" in compared.err
