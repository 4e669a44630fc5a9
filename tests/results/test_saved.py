import json
import math

import pytest

from framegauge import InputError
from framegauge.results.saved import flat_rows, holds_results, read_results

RESULT = {
    "reference": "r.y4m",
    "distorted": "d.mp4",
    "frame_count": 2,
    "bitrate": 1000.0,
    "scores": {"psnr": 30.0, "vadm": None},
    "frames": {"psnr": [29.0, 31.0]},
}
ENVELOPE = {"schema": "framegauge.batch", "version": 1}
DONE = json.dumps({**ENVELOPE, "id": "a", "columns": {"crf": "23", "Bitrate": "1M", "psnr": "x"}, **RESULT})
FAILED = json.dumps({**ENVELOPE, "id": "b", "columns": {"psnr": "y"}, "error": "no such file"})


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "results").write_text(text, encoding)
    return tmp_path / "results"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("indent", [None, 1])
def test_score_document(tmp_path, encoding, indent):
    text = json.dumps({"schema": "framegauge.score", "version": 1, "results": [RESULT]}, indent=indent)
    path = saved(tmp_path, text, encoding)
    [entry] = read_results(path)
    assert holds_results(path)
    assert (entry.id, entry.bitrate, list(entry.result.frames["psnr"])) == ("d.mp4", 1000, [29, 31])


def test_series_can_be_left_out(tmp_path):
    [entry] = read_results(saved(tmp_path, DONE), series=False)
    assert entry.result.frames == {}
    assert entry.result.scores["psnr"] == 30


def test_flat_rows_keep_the_users_columns_apart_from_ours(tmp_path):
    done, failed = flat_rows(read_results(saved(tmp_path, f"{DONE}\r\n\n{FAILED}\n")))
    assert list(done) == list(failed)
    assert (done["crf"], done["job_Bitrate"], done["bitrate"], done["psnr"]) == ("23", "1M", 1000, 30)
    assert math.isnan(done["vadm"])
    assert (failed["job_psnr"], failed["psnr"], failed["error"]) == ("y", None, "no such file")


def test_a_torn_last_line_counts_as_a_failure(tmp_path):
    done, torn = read_results(saved(tmp_path, f"{DONE}\n{DONE[:60]}"))
    assert done.error is None
    assert "line 2" in torn.error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "does not hold"),
        ('{"schema": "other"}', "does not hold"),
        (f"{DONE}\nnonsense\n{DONE}\n", "line 2 of .* not valid JSON"),
        (DONE.replace('"version": 1', '"version": 2'), "upgrade"),
        (json.dumps({**ENVELOPE, "id": "a"}), "line 1 of .* not a whole"),
    ],
)
def test_other_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        list(read_results(saved(tmp_path, text)))
