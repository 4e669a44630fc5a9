import numpy as np
import pytest

import framegauge as fg


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ("720p", (1280, 720)),
        (" 360P", (640, 360)),
        ("qcif", (176, 144)),
        ("64 x 36", (64, 36)),
        ((64, 36),) * 2,
    ],
)
def test_score_takes_every_form_of_size(size, expected):
    picture = np.zeros((18, 32), np.uint8)
    video = fg.score([picture], [picture], "psnr", size=size, stretch=True).video
    assert (video["width"], video["height"]) == expected


@pytest.mark.parametrize("size", ["720", "0x4", "000p", "99999x4", "large", (1, 2, 3)])
def test_a_wrong_size_is_refused_with_the_forms_that_work(size):
    with pytest.raises(fg.UsageError, match="such as 720p"):
        fg.score([], [], "psnr", size=size)
