import numpy as np
import pytest

from bench.experiments import fit_slice_contrast as fitting
from bench.experiments import lossy_channel
from framegauge.diagnosis.contrast import WEIGHTS, ContrastMeter, Figures
from tests.support.footage import source, x264


def signs_with_steps(top_steps):
    ones = np.ones((len(top_steps), 20), np.float32)
    blocks = Figures(*[ones] * 5, top_step=ones * np.float32(top_steps)[:, None])
    return ContrastMeter(len(top_steps)).measure(blocks, np.zeros(0))


@pytest.mark.parametrize(
    ("top_steps", "expected"),
    [([0, 1, 90, 70, 2], [1, 1, 70, 2, 2]), ([0, 50], [50, 50]), ([0], [0])],
)
def test_a_row_counts_the_lesser_of_the_edges_that_it_has(top_steps, expected):
    assert signs_with_steps(top_steps).step[:, 0].tolist() == expected


def test_a_step_at_both_edges_is_more_credible_than_a_step_at_one():
    both, one = (
        signs_with_steps([0, 1, 90, bottom, 1, 1, 1, 1, 1]).credibility(WEIGHTS) for bottom in (90, 1)
    )
    assert both[2, 0] > one[2, 0]


def test_the_fit_gives_weights_that_tell_a_loss_from_clean_encodes():
    pictures = source("bikes")[:20]
    examples = []
    for crf in (24, 36):
        stream = x264(pictures, crf, "slice-max-mbs=16")
        damaged = lossy_channel.drop_slices(stream, 0.05, np.random.default_rng(crf))
        for lossy, received in ((False, stream), (True, damaged)):
            examples.append(
                fitting.Example("bikes", lossy, fitting.measure(pictures, lossy_channel.decode(received)))
            )
    weights = fitting.fit(examples)
    assert list(map(len, weights)) == list(map(len, WEIGHTS))
    peaks = [fitting.scores(example.signs, weights)[0].max() for example in examples]
    assert min(peaks[1::2]) > max(peaks[::2])
