"""Imports run one way."""

import ast
from pathlib import Path

import framegauge
from framegauge._moved import MOVED_MODULES, MOVED_NAMES

PACKAGE = Path(framegauge.__file__).parent

# Each may import only what comes before it.
ORDER = """
    _core _moved _version errors arguments choices plurals json_types system
    cpu_quota cpu arrays kernels testing
    output tables video metrics reference reduced results scoring inspection diagnosis parametric batching
    rate_quality subjective evaluation reports cli __main__
""".split()  # noqa: SIM905


# Within these packages, the modules at the top come first, and then each folder in this order.
FOLDERS = {"video": ["readers", "compare"], "cli": ["flags", "commands"]}


def rank(parts):
    """Of a module, given as the parts of its name after `framegauge`."""
    folders = FOLDERS.get(parts[0], [])
    return ORDER.index(parts[0]), next((at for at, name in enumerate(folders, 1) if name in parts[1:2]), 0)


def imports():
    """Each module with each name that it imports from the package, both as parts."""
    for path in PACKAGE.rglob("*.py"):
        module = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("framegauge"):
                yield from ((module, (*node.module.split(".")[1:], alias.name)) for alias in node.names)


def test_no_part_imports_a_later_one():
    backwards = [
        f"{'.'.join(module)} imports {'.'.join(imported)}"
        for module, imported in imports()
        if module != ("__init__",) and rank(imported) > rank(module)
    ]
    assert not backwards


def test_the_package_uses_no_old_path():
    old = tuple(f"{path}." for path in (*MOVED_MODULES, *MOVED_NAMES))
    assert not [(module, name) for module, name in imports() if f"{'.'.join(name)}.".startswith(old)]
