import io
from contextlib import suppress
from importlib.metadata import distribution

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from framegauge.metrics.matlab_file import read_variables

NUMBERS = {
    "a": np.arange(6.0).reshape(2, 3) / 7,
    "one_byte": np.int8([[-3]]),
    "singles": np.float32([[1], [2.5]]),
}
OTHERS = {"text": "words", "record": {"field": 1}, "complex": np.array([[1j]])}


def saved(variables, is_compressed):
    file = io.BytesIO()
    savemat(file, variables, do_compression=is_compressed)
    return file.getvalue()


@pytest.mark.parametrize("is_compressed", [False, True])
def test_numbers_are_read_and_other_variables_are_listed(is_compressed):
    variables = read_variables(saved(OTHERS | NUMBERS, is_compressed))
    assert [name for name, variable in variables.items() if variable.values is None] == list(OTHERS)
    for name, expected in NUMBERS.items():
        np.testing.assert_array_equal(variables[name].values, expected.astype(float), strict=True)


@pytest.mark.parametrize("writer", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_files_from_matlab_itself_read_as_in_scipy(writer):
    path = distribution("scipy").locate_file(f"scipy/io/matlab/tests/data/test3dmatrix_{writer}.mat")
    if not path.exists():
        pytest.skip("SciPy was installed without its sample files")
    values = read_variables(path.read_bytes())["test3dmatrix"].values
    np.testing.assert_array_equal(values, loadmat(path)["test3dmatrix"])


def test_a_huge_array_is_not_unpacked():
    assert read_variables(saved({"huge": np.zeros((500, 500))}, True)) == {"huge": ((500, 500), None)}


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_damaged_file_is_read_or_refused(is_compressed):
    whole = saved(NUMBERS, is_compressed)
    with pytest.raises(ValueError):  # noqa: PT011 - the caller words the message
        read_variables(whole[:-5])
    for at in range(120, len(whole)):
        for rest in (b"", b"\0" + whole[at + 1 :], b"\xc8" + whole[at + 1 :]):
            with suppress(ValueError):
                read_variables(whole[:at] + rest)
