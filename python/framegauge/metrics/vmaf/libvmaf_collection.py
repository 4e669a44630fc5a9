"""The bootstrap collection, which no package carries as a file. libvmaf has it built in.

Our kernels compute the features. libvmaf, which PyAV has loaded, applies the regressions through its public
C interface.
"""

import ctypes
import weakref
from collections.abc import Sequence
from ctypes import byref, c_char_p, c_double, c_int, c_uint, c_uint64, c_void_p

import numpy as np

from framegauge.arrays import Doubles
from framegauge.errors import InputError, MissingDependencyError
from framegauge.metrics.vmaf.regression import INTERVAL_KEYS
from framegauge.system import decimal_points, library_with_dependencies

_ENABLE_TRANSFORM = 1 << 1


class _Configuration(ctypes.Structure):
    _fields_ = (
        ("log_level", c_int),
        ("threads", c_uint),
        ("subsample", c_uint),
        ("cpu_mask", c_uint64),
        ("gpu_mask", c_uint64),
    )


class _ModelConfiguration(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("flags", c_uint64))


class _CollectionScore(ctypes.Structure):
    _fields_ = (("kind", c_int), ("statistics", c_double * len(INTERVAL_KEYS)))


class BuiltInCollection:
    def __init__(self, name: str, feature_names: Sequence[str], transform: bool) -> None:
        import av.filter.graph

        self._name = name
        self._feature_names = [each.encode() for each in feature_names]
        self._first, self._collection = c_void_p(), c_void_p()
        self._library = library_with_dependencies(av.filter.graph.__file__)
        load = getattr(self._library, "vmaf_model_collection_load", None)
        settings = _ModelConfiguration(b"vmaf", _ENABLE_TRANSFORM if transform else 0)
        arguments = byref(self._first), byref(self._collection), byref(settings), name.encode()
        with decimal_points():
            has_failed = load is None or load(*arguments)
        if has_failed:
            raise MissingDependencyError(
                f"this build of PyAV {av.__version__} has no libvmaf with the model {name}: "
                f"give the path of {name}.json as model="
            )
        weakref.finalize(self, self._library.vmaf_model_destroy, self._first)
        weakref.finalize(self, self._library.vmaf_model_collection_destroy, self._collection)

    def predict(self, inputs: Doubles) -> dict[str, Doubles]:
        context = c_void_p()
        self._check(self._library.vmaf_init(byref(context), _Configuration()))
        try:
            rows = [self._predict_frame(context, index, row) for index, row in enumerate(inputs.tolist())]
        finally:
            self._library.vmaf_close(context)
        return dict(zip(("score", *INTERVAL_KEYS), np.array(rows).T, strict=True))

    def _predict_frame(self, context: c_void_p, index: int, features: list[float]) -> list[float]:
        library, score, interval = self._library, c_double(), _CollectionScore()
        for name, value in zip(self._feature_names, features, strict=True):
            self._check(library.vmaf_import_feature_score(context, name, c_double(value), index))
        self._check(library.vmaf_score_at_index(context, self._first, byref(score), index))
        self._check(
            library.vmaf_score_at_index_model_collection(context, self._collection, byref(interval), index)
        )
        return [score.value, *interval.statistics]

    def _check(self, status: int) -> None:
        if status:
            raise InputError(f"libvmaf could not apply the model {self._name}: its error is {status}")
