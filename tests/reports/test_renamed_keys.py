import framegauge as fg
from tests.support.cli import run_cli
from tests.support.pages import DAMAGED_FRAME, write_damaged_pair


def test_a_saved_result_keeps_the_direction_and_unit_of_its_renamed_keys(capsys, tmp_path, page_of):
    saved, pair = tmp_path / "saved.json", write_damaged_pair(tmp_path)
    run_cli(capsys, "score", *pair, "-m", "vadm:distance=3:as=near,psnr:as=peak", "--json", saved)
    page = page_of(saved, worst_frames=1)
    scales = page.data["scales"]
    assert (scales["near"]["better"], scales["near_dlm"]["better"]) == ("lower", "lower")
    assert (scales["peak_y"]["label"], scales["peak_y"]["decimals"]) == ("peak_y (dB)", 2)
    assert "vadm:distance=3.0:as=near" in page.text
    assert f"frame {DAMAGED_FRAME}" in page.text.lower()


def test_a_renamed_metric_still_shows_that_the_videos_have_changed(tmp_path, page_of):
    reference, distorted = write_damaged_pair(tmp_path)
    result = fg.score(reference, distorted, "psnr:as=peak")
    assert "have changed" not in page_of(result).text
    distorted.write_bytes(reference.read_bytes())
    assert "have changed" in page_of(result).text
