"""Gathers a model's inputs from the caller's values, a source, an encode and the defaults, in that order."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framegauge.errors import UsageError
from framegauge.parametric.forms import SAD_CLASSES, class_of_activity
from framegauge.parametric.model import Model
from framegauge.parametric.quantities import QUANTITIES, Inputs, read_names, read_sizes
from framegauge.parametric.units import codec_name, format_pixels, size_with_pixels
from framegauge.tables import name_key
from framegauge.video.sizes import UHD, Size

SIZES = ("size", "display")
_FAST_SOURCE = 48
_REMEDIES = {
    "bitrate": "--bitrate or --encode",
    "fps": "--fps, --source or --encode",
    "size": "--size, --source or --encode",
    "display": "--display, --source or --encode",
    "sad": "--sad, or --source to measure it",
    "ti": "--ti, or --source to measure it",
}
_READERS: dict[str, Callable[[Any], NDArray[Any]]] = {
    **{name: quantity.read for name, quantity in QUANTITIES.items()},
    "size": lambda value: read_sizes(value, "size"),
    "display": lambda value: read_sizes(value, "display"),
    "codec": lambda value: read_names(value, codec_name),
    "content_class": lambda value: read_names(value, name_key),
}


@dataclass
class Conditions:
    model: Model
    values: Inputs = field(default_factory=dict)
    """Here `size` and `display` still have width and height on their last axis."""
    notes: list[str] = field(default_factory=list)
    is_automatic: bool = False
    """Whether we chose the model, and not the caller."""

    @classmethod
    def given(cls, model: Model, **arguments: Any) -> "Conditions":
        """Checks the caller's values, and says which of them the model has no use for."""
        conditions = cls(model)
        usable = {*model.form.inputs, conditions.activity, "codec"}
        usable |= {"size"} if "display" in usable else set()
        usable |= {"content_class"} if model.classes else set()
        usable |= {"source_fps"} if model.follows_source else set()
        for name, argument in arguments.items():
            if argument is None:
                continue
            value = _READERS[name](argument)
            if name in usable:
                conditions.values[name] = value
            elif name != "loss":
                label = QUANTITIES[name].label if name in QUANTITIES else "content class"
                conditions.notes.append(f"{model.name} takes no account of the {label}")
            elif value.any():
                raise UsageError(f"{model.name} knows nothing of packet loss: use --model g1070")
        return conditions

    @property
    def activity(self) -> str | None:
        """The measure of the content that the model can use."""
        inputs = self.model.form.inputs
        return "ti" if "ti" in inputs else "sad" if "sad" in inputs or self.model.classes_by_sad else None

    @property
    def lacks_activity(self) -> bool:
        return self.activity is not None and self.activity not in self.values

    def offer_source_size(self, size: Size | None) -> None:
        """A model without upscaling codes at the display's size, so the source's only stands in for that."""
        if "size" in self.model.form.inputs or "display" not in self.values:
            self.offer(size=size)

    def offer_original(self, size: Size | None, fps: float | None, role: str) -> None:
        """The source, or an encode in its place, tells how the video was meant to be seen."""
        if not self.model.follows_source:
            return
        if size is not None and "display" not in self.values:
            self.offer(display=size)
            self.notes.append(f"the display is taken to have the {role}'s size; --display sets another")
        self.offer(source_fps=fps)

    def offer(self, **found: float | str | Size | None) -> None:
        """Takes the values that are not yet known."""
        for name, value in found.items():
            if value is not None:
                self.values.setdefault(name, np.asarray(value))

    def complete(self, *, to_be_chosen: tuple[str, ...] = ()) -> None:
        """Fills in the defaults, and raises if the model still lacks an input."""
        model, values = self.model, self.values
        if "loss" in model.form.inputs:
            self.offer(loss=0.0)
        if "codec" in model.form.inputs:
            self._complete_codec()
        if "size" in model.form.inputs:
            self._complete_display()
        elif "size" in values:
            self._show_at_coded_size()
        for name in model.form.inputs:
            if name not in values and name not in to_be_chosen:
                raise UsageError(f"{model.name} needs the {QUANTITIES[name].label}: give {_REMEDIES[name]}")
        if model.classes:
            self._complete_class()
        if model.follows_source and "source_fps" not in values and "fps" in values:
            self._complete_source_rate()

    def inputs(self) -> Inputs:
        return {
            name: value.prod(axis=-1, dtype=np.float64) if name in SIZES else value
            for name, value in self.values.items()
        }

    def shown(self) -> dict[str, Any]:
        """The values as results report them: plain Python values where there is just one."""
        shown = {}
        for name in filter(self.values.__contains__, _READERS):
            value = self.values[name]
            if name in SIZES:
                shown[name] = Size(*value.tolist()) if value.ndim == 1 else value
            else:
                shown[name] = value.item() if value.ndim == 0 else value
        return shown

    def _complete_codec(self) -> None:
        codecs = self.model.codecs
        if not codecs:
            self.offer(codec="h264")
            return
        self.offer(codec="h264" if "h264" in codecs else codecs[0])
        for codec in np.unique(self.values["codec"]).tolist():
            if codec not in codecs and not self.is_automatic:
                raise UsageError(
                    f"{self.model.name} has coefficients for {', '.join(codecs)}, not for {codec!r}: "
                    "name the nearest with --codec, or fit your own"
                )

    def _complete_source_rate(self) -> None:
        highest = float(self.values["fps"].max(initial=0))
        self.offer(source_fps=highest)
        if highest < _FAST_SOURCE:
            self.notes.append(
                f"the source is taken to be shot at {highest:.4g} frames/s; "
                "if it was faster, give --source-fps"
            )

    def _complete_display(self) -> None:
        low, high = self.model.ranges.get("display", (UHD.pixels, UHD.pixels))
        if "display" not in self.values:
            if low != high:
                raise UsageError(
                    f"the model was fitted for displays from {format_pixels(low)} to {format_pixels(high)}: "
                    "give --display"
                )
            self.offer(display=size_with_pixels(low))

    def _show_at_coded_size(self) -> None:
        size = self.values.pop("size")
        if "display" in self.model.form.inputs:
            display = self.values.setdefault("display", size)
            if not np.array_equal(size, display):
                self.notes.append(
                    f"{self.model.name} takes the picture to be coded at the display's size; "
                    "for one that is scaled, use --model scaled"
                )

    def _complete_class(self) -> None:
        model, values = self.model, self.values
        known = SAD_CLASSES if model.classes_by_sad else tuple(model.classes)
        if "content_class" not in values and model.classes_by_sad and "sad" in values:
            values["content_class"] = class_of_activity(values["sad"])
        if "content_class" not in values:
            flags = "--content-class, --sad or --source" if model.classes_by_sad else "--content-class"
            self.notes.append(f"without {flags}, the coefficients for all content together are used")
            return
        for name in np.unique(values["content_class"]).tolist():
            if name not in known:
                raise UsageError(f"the model has no content class {name!r}; it has {', '.join(known)}")
            if name not in model.classes:
                self.notes.append(f"the class {name} was not fitted, so the general coefficients are used")
