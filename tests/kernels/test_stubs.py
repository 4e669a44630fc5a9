"""The stubs of framegauge._core say what the bindings really take and give."""

import ast
import re
from pathlib import Path
from types import ModuleType

import pytest

from framegauge import _core

STUBS = Path(_core.__file__).parent / "_core"
FAMILIES = [name for name, member in vars(_core).items() if isinstance(member, ModuleType)]

# A stub may be more exact than pybind11, which knows an array only as an array.
SAME_KIND = {
    r"typing\.SupportsInt( \| typing\.SupportsIndex)?": "int",
    r"typing\.SupportsFloat( \| typing\.SupportsIndex)?": "float",
    r"(typing\.)?Annotated\[numpy\.typing\.ArrayLike, [\w.]+\]": "array",
    r"(typing\.)?Annotated\[(.*?), .FixedSize\(\d+\).\]": r"\2",
    r"(numpy\.typing\.)?NDArray\[[\w.]+\]|numpy\.ndarray|\b(Samples|Floats|Doubles)\b": "array",
    r"(\w+\.)+": "",
}


def kind(annotation):
    text = ast.unparse(annotation)
    for pattern, replacement in SAME_KIND.items():
        text = re.sub(pattern, replacement, text)
    return text


def parameters(definition):
    return [(each.arg, kind(each.annotation)) for each in definition.args.args if each.arg != "self"]


def public(names):
    return {name for name in names if not name.startswith("_")}


def check(stub, bound):
    members = [node for node in stub.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    constants = [node.target.id for node in stub.body if isinstance(node, ast.AnnAssign)]
    assert public([*constants, *(member.name for member in members)]) == public(vars(bound))
    for member in members:
        found = getattr(bound, member.name)
        if isinstance(member, ast.ClassDef):
            check(member, found)
        elif not isinstance(found, property):
            (real,) = ast.parse(f"def {found.__doc__.splitlines()[0]}: ...").body
            assert parameters(member) == parameters(real), member.name
            # Of a tuple that is built by hand, pybind11 knows no more than that.
            assert kind(member.returns).startswith(kind(real.returns)), member.name


def test_each_family_has_a_stub():
    assert public(path.stem for path in STUBS.glob("*.pyi")) == set(FAMILIES)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_stub_matches_the_binding(family):
    check(ast.parse((STUBS / f"{family}.pyi").read_text(encoding="utf-8")), getattr(_core, family))
