"""VMAF (Netflix), both generations, as libvmaf 3.2.0 defines it in fixed point.

Our kernels keep the roundings that move a score, and leave out those that do not: libvmaf's tables of
logarithms and reciprocals, and its rounding of second moments and of motion. They also score what libvmaf
cannot: the second generation on small or absent colour planes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from framegauge._core.vmaf import SHORTEST_SIDE
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Option, Output, Pooled
from framegauge.metrics.cambi import Cambi
from framegauge.metrics.feature_options import UnsupportedModelError
from framegauge.metrics.late_values import LateValues
from framegauge.metrics.option_types import one_of
from framegauge.metrics.vmaf import model_files
from framegauge.metrics.vmaf.model import load_model
from framegauge.metrics.vmaf.own_engine import OwnEngine
from framegauge.metrics.work import PairInClip, SplitMetric

if TYPE_CHECKING:
    from framegauge.metrics.vmaf.libvmaf_engine import LibvmafEngine

_ENGINE = Option(
    "engine",
    "framegauge",
    "libvmaf runs Netflix's library instead of our kernels",
    one_of("framegauge", "libvmaf"),
)
_TRANSFORM = Option(
    "transform", "no", "yes applies the model's mapping for phone screens", one_of("yes", "no")
)
_ENCODE_OPTIONS = [option for option in Cambi.options if option.name.startswith("enc_")]
_OTHER_MODELS = "a name built into libvmaf, or the path of a JSON model"

_DETAIL = (
    Output("adm2", "detail kept", low=0),
    *(Output(f"adm_scale{scale}", f"detail kept at scale {scale}", low=0) for scale in range(4)),
)
_FIRST_GENERATION = (
    Output("motion2", "motion in the reference", low=0, better="lower"),
    *(Output(f"vif_scale{scale}", f"information kept at scale {scale}", low=0) for scale in range(4)),
)
_SECOND_GENERATION = (
    Output("adm3", "detail kept, and artefacts added (v1 models)", low=0),
    Output("aim", "artefacts added (v1 models)", low=0, better="lower"),
    Output("motion3", "motion in the reference (v1 models)", low=0, better="lower"),
    Output("cambi", "banding (v1 models)", low=0, better="lower"),
    Output("speed_chroma", "damage to colour (v1 models)", low=0, better="lower"),
)
_INTERVAL = (
    Output("bagging", "mean of a bootstrap collection", 0, 100),
    Output("stddev", "standard deviation of a bootstrap collection", low=0, better="lower"),
    Output("ci_p95_lo", "low end of its 95 % interval", 0, 100),
    Output("ci_p95_hi", "high end of its 95 % interval", 0, 100),
)


def _outputs(metric: str, highest: float, features: Sequence[Output]) -> tuple[Output, ...]:
    return Output(metric, "predicted opinion score", 0, highest), *(
        replace(each, key=f"{metric}_{each.key}") for each in features
    )


def _model_option(names: Mapping[str, str], others: str = "") -> Option:
    default = next(iter(names.values()))
    return Option(
        "model", default, model_files.model_choices(names, others), model_files.model_parser(names, others)
    )


class _VmafFamily(SplitMetric, LateValues):
    min_size = (SHORTEST_SIDE, SHORTEST_SIDE)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._keys = {output.key.removeprefix(f"{self.name}_"): output.key for output in self.outputs[1:]}
        self._keys["score"] = self.name
        self._notes: list[str] = []
        self._engine = self._start_engine()
        self.needs_every_frame = not isinstance(self._engine, OwnEngine)
        for work in self._engine.works:
            self.uses(work)

    def _encode_options(self) -> dict[str, int] | None:
        """What the user says of the encode, if this metric tells CAMBI about the encode at all."""
        return None

    def _start_engine(self) -> "OwnEngine | LibvmafEngine":
        model, transform = self.settings["model"], self.settings.get("transform") == "yes"
        if self.settings.get("engine") != "libvmaf":
            try:
                return OwnEngine(self.name, self.clip, load_model(model, transform), self._encode_options())
            except UnsupportedModelError as reason:
                self._notes.append(
                    f"{self.name} ran the model {model} in libvmaf, which is slower, because {reason}"
                )
        from framegauge.metrics.vmaf.libvmaf_engine import LibvmafEngine

        return LibvmafEngine(self.name, self.clip, model, transform, self._encode_options())

    def measure(self, pair: FramePair) -> dict[str, float]:
        return self._named(self._engine.measure(cast(PairInClip, pair)))

    def pass_over(self, pair: PairInClip) -> None:
        self._engine.pass_over(pair)

    def settled_count(self) -> int | None:
        return self._engine.settled_count()

    def late_values(self, frames: range) -> dict[str, Doubles]:
        return self._named(self._engine.late_values(frames))

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        late = self._engine.pool()
        pooled = super().pool(frames | self._named(late.frames))
        pooled.notes, pooled.details = self._notes + late.notes, late.details
        return pooled

    def close(self) -> None:
        self._engine.close()

    def _named(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {key: values[short] for short, key in self._keys.items() if short in values}


class Vmaf(_VmafFamily):
    name = "vmaf"
    description = "Video Multi-Method Assessment Fusion (Netflix): the usual model, 0.6.1, or any other"
    outputs = _outputs(name, 100, _DETAIL + _FIRST_GENERATION + _INTERVAL + _SECOND_GENERATION)
    options = (_model_option(model_files.FIRST_GENERATION, _OTHER_MODELS), _TRANSFORM, _ENGINE)


class VmafNeg(_VmafFamily):
    name = "vmaf_neg"
    description = "VMAF with no credit for sharpening or added contrast"
    outputs = _outputs(name, 100, _DETAIL + _FIRST_GENERATION)
    options = (_model_option(model_files.NO_GAIN), _TRANSFORM, _ENGINE)


class VmafV1(_VmafFamily):
    name = "vmaf_v1"
    description = (
        "The second generation of VMAF, which also sees banding and colour; one side must be 216 or more"
    )
    outputs = _outputs(name, 110, _SECOND_GENERATION + _DETAIL)
    options = (_model_option(model_files.SECOND_GENERATION, _OTHER_MODELS), *_ENCODE_OPTIONS, _ENGINE)

    def _encode_options(self) -> dict[str, int]:
        given = {option.name: self.settings[option.name] for option in _ENCODE_OPTIONS}
        return {name: value for name, value in given.items() if value != "auto"}
