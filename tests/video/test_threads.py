import threading

from framegauge._core import cpu
from framegauge.video.threads import ThreadBudget


def test_kernels_leave_the_second_core_to_a_decoder_in_a_burst():
    budget = ThreadBudget(2, 2, allows_bursts=True)
    may_finish = threading.Event()
    decoder = budget.read_file((frame for frame in [None] if may_finish.wait()), 1, 0)
    with budget.scoring():
        during = cpu.is_serial()
    may_finish.set()
    assert decoder.take() is None
    with budget.scoring():
        assert (during, cpu.is_serial(), budget.scoring_threads) == (True, False, 2)
    decoder.stop()
