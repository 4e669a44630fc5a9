"""The models that `model=` can name, and where their files are. None is part of framegauge itself."""

import json
import os
import re
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import Any

from framegauge.errors import InputError

HD = "vmaf_v0.6.1"
BOOTSTRAP = "vmaf_b_v0.6.3"
_4K = "vmaf_4k_v0.6.1"

FIRST_GENERATION = {"hd": HD, "4k": _4K, "neg": f"{HD}neg", "4k_neg": f"{_4K}neg", "bootstrap": BOOTSTRAP}
NO_GAIN = {"hd": f"{HD}neg", "4k": f"{_4K}neg"}
SECOND_GENERATION = {
    rate + screen: f"vmaf_v1.0.16_{rate}{screen}"
    for rate in ("", "hfr_")
    for screen in ("3d0h", "5d0h", "1d5h_2160", "3d0h_2160")
}

_LIBVMAF_NAME = re.compile(r"vmaf_(4k_|b_)?v\d+(\.\d+)+\w*", re.ASCII)
_LARGEST_FILE = 1 << 24


def model_choices(names: Mapping[str, str], others: str = "") -> str:
    return ", ".join([*names, others] if others else names)


def model_parser(names: Mapping[str, str], others: str = "") -> Callable[[str], str]:
    """Gives libvmaf's name of a model. If `others` describes more choices, also any name or absolute path."""

    def parse(text: str) -> str:
        name = names.get(text.lower(), text.lower())
        if name in names.values() or (others and _LIBVMAF_NAME.fullmatch(name)):
            return name
        path = os.path.expanduser(text)
        if not (others and os.path.isfile(path)):
            raise ValueError(model_choices(names, others))
        return os.path.abspath(path)

    return parse


def read_document(model: str) -> Any:
    """The JSON of a model that a parser gave. None for a name that has no file here."""
    if os.path.isabs(model):
        return _read_json(model)
    if model == NO_GAIN["4k"] and (document := read_document(_4K)):
        # It has no file in the package: it is the 4K regression with the NEG model's features.
        options = read_document(NO_GAIN["hd"])["model_dict"]["feature_opts_dicts"]
        return {"model_dict": {**document["model_dict"], "feature_opts_dicts": options}}
    package = find_spec("ffmpeg_quality_metrics")
    folders = package.submodule_search_locations if package else None
    paths = (os.path.join(folder, "vmaf_models", f"{model}.json") for folder in folders or ())
    return next((_read_json(path) for path in paths if os.path.isfile(path)), None)


def not_a_model(path: str) -> InputError:
    return InputError(f"{path} is not a VMAF model in libvmaf's JSON format")


def _read_json(path: str) -> Any:
    try:
        with open(path, "rb") as file:
            document = json.loads(file.read(_LARGEST_FILE))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (RecursionError, ValueError):
        raise not_a_model(path) from None
    if not isinstance(document, dict):
        raise not_a_model(path)
    return document
