"""No argument may crash the interpreter. These tests tell most when they run under the sanitizers."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from types import BuiltinFunctionType, ModuleType

import numpy as np
import pytest

import framegauge as fg
from framegauge import _core, kernels
from framegauge._core.vadm import Analyser
from tests.support.pictures import noise

NUMBERS = (8, 8, 1, 1, 2, 10, 16, 0, -1, 3, 13, 127, 128, 16385, 2**31 - 1, -(2**31))
SIDES = (0, 1, 2, 7, 8, 11, 16, 33, 64)
DTYPES = ("u1", "u1", "u1", "u2", "u2", "f4", "f4", "f8", ">u2", "i2", "i4")


def odd_array(random, like):
    """Mostly of the shape and type of `like`, so that calls get past their first checks."""
    shape = like.shape if like is not None and random.random() < 0.7 else tuple(random.choice(SIDES, 2))
    dtype = like.dtype if like is not None and random.random() < 0.7 else np.dtype(random.choice(DTYPES))
    size = int(np.prod(shape)) * dtype.itemsize
    array = random.integers(0, 256, size, np.uint8).view(dtype).reshape(shape)
    twist = random.integers(16)
    if twist == 0 and size:
        return np.frombuffer(b"x" + array.tobytes(), dtype, offset=1).reshape(shape)
    twists = {
        1: lambda: array.T,
        2: lambda: array[::-1],
        3: array.ravel,
        4: lambda: np.broadcast_to(array[:1], shape),
    }
    return twists[twist]() if twist in twists and size else array


def odd_arguments(random, kinds):
    arguments, like = [], None
    for kind in kinds:
        if "None" in kind and random.random() < 0.5:
            arguments.append(None)
        elif "array" in kind.lower():
            arguments.append(odd_array(random, like))
            like = arguments[-1] if like is None else like
        elif "Float" in kind:
            arguments.append(float(random.choice([255, 1, 0, -1, np.nan, np.inf, 1e30])))
        else:
            arguments.append(bool(random.integers(2)) if "bool" in kind else int(random.choice(NUMBERS)))
    return arguments


def core_functions():
    for name, module in vars(_core).items():
        if isinstance(module, ModuleType) and name != "cpu":
            for member, function in vars(module).items():
                if isinstance(function, BuiltinFunctionType):
                    yield pytest.param(function, id=f"{name}.{member}")


@pytest.mark.parametrize("function", list(core_functions()))
def test_every_core_function_works_or_refuses(isa, function):
    signature = function.__doc__.splitlines()[0].partition(" -> ")[0]
    kinds = re.split(r"\b\w+: ", signature)[1:]
    random = np.random.default_rng(0)
    refusals = 0
    for _ in range(250):
        try:
            function(*odd_arguments(random, kinds))
        except (fg.InputError, TypeError):
            refusals += 1
    assert refusals > 0


def test_the_vadm_analyser_works_or_refuses(isa):
    random, analyser = np.random.default_rng(0), Analyser(33, 64, [1] * 4, True)
    for _ in range(300):
        with suppress(fg.InputError):
            analyser.push(*odd_arguments(random, ["array", "array", "int"]))
    with pytest.raises(fg.InputError, match="from 32 to 16384"):
        Analyser(31, 2**31 - 1, [1] * 4, False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kernels.block_ssim(noise(9, 9), noise(9, 8)), "9x9 uint8 and 9x8 uint8"),
        (lambda: kernels.block_ssim(noise(7, 9), noise(7, 9)), "at least 8x8, not 7x9"),
        (lambda: kernels.gaussian_ssim(noise(10, 20), noise(10, 20)), "at least 11x11"),
        (lambda: kernels.sobel_magnitude(noise(9, 9) / 255), "uint8 or uint16, not float64"),
        (lambda: kernels.sobel_magnitude(noise(9, 9)[None]), "2-D"),
        (lambda: kernels.sobel_magnitude(noise(9, 9, 10)), "need bit_depth="),
        (lambda: kernels.sobel_magnitude(noise(9, 9, 12), bit_depth=10), "needs 12 bits"),
        (lambda: kernels.sobel_magnitude(noise(9, 9), bit_depth=10), "samples are uint8"),
        (lambda: kernels.sobel_magnitude(noise(9, 9), threads=0), "threads must be"),
        (lambda: kernels.motion_search(noise(9, 9), noise(9, 9), 128), "from 0 to 127"),
        (lambda: kernels.haar_dwt(noise(15, 40)), "at least 16, not 15x40"),
        (lambda: kernels.use_instruction_set("mmx").__enter__(), "this processor has baseline"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(fg.FramegaugeError, match=message):
        call()


def test_any_memory_layout_gives_the_same_values():
    plane = noise(40, 24, 16)
    unaligned = np.frombuffer(b"x" + plane.tobytes(), np.uint16, offset=1).reshape(plane.shape)
    for twin in (np.asfortranarray(plane), plane.astype(">u2"), plane.repeat(2, axis=1)[:, ::2], unaligned):
        assert kernels.squared_error(plane, twin, bit_depth=16) == 0


def test_the_environment_forces_the_baseline():
    script = "from framegauge import kernels; print(kernels.instruction_set())"
    environment = {**os.environ, "FRAMEGAUGE_SIMD": "Baseline"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "baseline\n"
