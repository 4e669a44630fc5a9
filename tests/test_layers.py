"""Imports run one way."""

import ast
from pathlib import Path

import framegauge

PACKAGE = Path(framegauge.__file__).parent

# Each may import only what comes before it.
ORDER = """
    _core _moved _version errors arguments choices plurals json_types cpu arrays kernels testing output
    tables video metrics reference reduced results scoring diagnosis parametric batching rate_quality
    subjective evaluation reports cli __main__
""".split()  # noqa: SIM905


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("framegauge"):
            yield from node.module.split(".")[1:2] or [alias.name for alias in node.names]


def test_no_part_imports_a_later_one():
    backwards = [
        f"{path.relative_to(PACKAGE)} imports {imported}"
        for path in PACKAGE.rglob("*.py")
        if (part := path.relative_to(PACKAGE).parts[0].removesuffix(".py")) != "__init__"
        for imported in imported_parts(path)
        if ORDER.index(imported) > ORDER.index(part)
    ]
    assert not backwards
