import pytest

import framegauge as fg
from framegauge.video.compare.single_video import open_video
from framegauge.video.pixel_formats import planar_name
from tests.support.media import encode


def test_every_file_scores_against_itself_and_an_encode(data, tmp_path):
    paths = sorted([*(data / "formats").iterdir(), *(data / "clips").iterdir()])
    assert paths
    for path in paths:
        with open_video(path, frames=2, threads=1) as video:
            clip = [frame.planes for frame in video]
        # x264 takes even sizes of at most 10 bits, so the others get a lossless encode.
        width, height, depth, chroma = video.format
        lossy = depth <= 10 and not (width % 2 or height % 2)
        codec, options = ("libx264", {"qp": "18", "preset": "ultrafast"}) if lossy else ("ffv1", None)
        encoded = encode(tmp_path / "a.mkv", clip, codec, planar_name(chroma, depth), options=options)
        same, other = fg.score_many(path, [path, encoded], "psnr", frames=2, pair="index", threads=1)
        assert same.scores["psnr_global"] == 100, path.name
        assert other.scores["psnr_global"] > 40, path.name


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("sample_edit_list.mp4", 77),
        ("no_duration.webm", 74),
        ("bt601.mov", 30),
        ("sample_h262_mpeg_audio.ts", 3),
        ("test_non_zero_start.mp4", 12),
    ],
)
def test_a_complete_file_may_declare_more_than_it_shows(data, name, count):
    with open_video(data / "formats" / name, rotate=False) as video:
        assert sum(1 for _ in video) == count
        assert not any("damaged" in note for note in video.notes)
