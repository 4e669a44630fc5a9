import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from framegauge import cpu
from tests.support import clips

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1000, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# A shell's background job inherits an ignored SIGINT, and would pass that on to the programs under test.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=cpu.instruction_sets())
def isa(request):
    """Runs a test on each instruction set that this processor has."""
    with cpu.use_instruction_set(request.param):
        assert cpu.instruction_set() == request.param
        yield request.param


@pytest.fixture(scope="session")
def data():
    """The folder of outside clips, formats and ratings."""
    if not os.environ.get("FRAMEGAUGE_TEST_DATA"):
        pytest.skip("FRAMEGAUGE_TEST_DATA is not set")
    return Path(os.environ["FRAMEGAUGE_TEST_DATA"])


@pytest.fixture(scope="session")
def carphone():
    """The pristine and the distorted clip: 120 frames of 176x144 each, as (y, u, v)."""
    return tuple(clips.decode(path) for path in clips.CARPHONE)
