import pytest

import framegauge as fg
from framegauge.diagnosis.published_rule import PublishedRule


def result(si_gain=1.0, chroma_extreme=1.0, hv_loss=1.0):
    """Histories whose deviations and mean are these multiples of the anchor's."""
    histories = {
        "si_gain": [0, si_gain],
        "chroma_extreme": [2, 2 + chroma_extreme],
        "hv_loss": [-0.1 * hv_loss],
    }
    return fg.Result("a", "b", 2, details={"vqm": {"histories": histories}})


@pytest.mark.parametrize(
    ("rule", "distorted", "transmission"),
    [
        (PublishedRule(), result(3.9, 3.9), False),
        (PublishedRule(), result(si_gain=4.1, hv_loss=1.4), True),
        (PublishedRule(), result(chroma_extreme=4.1), True),
        (PublishedRule(), result(si_gain=9, hv_loss=1.6), False),
        (PublishedRule(veto=False), result(si_gain=9, hv_loss=1.6), True),
        (PublishedRule(coarse_ratio=2), result(si_gain=9, hv_loss=1.6), True),
        (PublishedRule(burst_ratio=10), result(si_gain=9), False),
    ],
)
def test_a_burst_counts_unless_the_coding_is_coarse(rule, distorted, transmission):
    assert rule.judge(distorted, result())[0] is transmission
