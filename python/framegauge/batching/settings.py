"""What every job of a batch is scored with, in a form that can travel to a worker."""

import os
import pickle
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from framegauge._moved import keep_old_names
from framegauge.errors import UsageError
from framegauge.metrics.base import Metric
from framegauge.metrics.registry import register_metric


@dataclass(frozen=True)
class BatchSettings:
    metrics: str | list[str] | None
    options: Mapping[str, Any]
    folder: str
    """Where relative paths in the metrics' options start."""
    user_metrics: bytes
    inspects: bool = False
    """Whether the jobs have no references."""
    preset: str | None = None

    def adopt(self) -> None:
        """Makes this process, which must be a worker of ours, like the one that asked for the batch."""
        if os.path.isdir(self.folder):
            os.chdir(self.folder)
        for metric in pickle.loads(self.user_metrics):
            register_metric(metric)


def is_users(metric: type[Metric]) -> bool:
    return not metric.__module__.startswith("framegauge.metrics.")


def pack_user_metrics(metrics: Iterable[type[Metric]]) -> bytes:
    """The classes that a worker would not find by name: by reference if it can import them, or else whole."""
    own = list(filter(is_users, metrics))
    return _pickled_for_another_process(own) if own else pickle.dumps([])


def _pickled_for_another_process(metrics: Sequence[type[Metric]]) -> bytes:
    import cloudpickle

    names = {base.__module__ for metric in metrics for base in metric.__mro__ if issubclass(base, Metric)}
    names -= {Metric.__module__, *cloudpickle.list_registry_pickle_by_value()}
    strays = [sys.modules[name] for name in names if name in sys.modules and not _can_be_imported(name)]
    for module in strays:
        cloudpickle.register_pickle_by_value(module)
    try:
        packed: bytes = cloudpickle.dumps(metrics)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise UsageError(
            f"{', '.join(metric.name for metric in metrics)} cannot be sent to the workers ({error}): "
            "make such objects in the metric's __init__, or put it in a module that can be imported"
        ) from error
    finally:
        for module in strays:
            cloudpickle.unregister_pickle_by_value(module)
    return packed


def _can_be_imported(module: str) -> bool:
    # importlib's own find_spec would answer from the modules that are already loaded.
    return any(finder.find_spec(module.partition(".")[0], None) for finder in sys.meta_path)


keep_old_names(__name__)
