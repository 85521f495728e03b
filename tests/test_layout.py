import ast
import graphlib

from tests.support import ROOT, python

FLOORS = ["engine", "files", "document", "ui", "commands", "cli", "__main__"]


def imports():
    graph = {}
    for path in (ROOT / "app").rglob("*.py"):
        names = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        graph[".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")] = names
    return graph


def floor(module):
    part = [*module.split("."), ""][1]
    return FLOORS.index(part) if module.startswith("app.") and part in FLOORS else 0


def test_each_floor_imports_only_from_below():
    upwards = [(module, name) for module, names in imports().items() for name in names if floor(name) > floor(module)]
    assert not upwards


def test_qt_appears_only_in_the_ui():
    users = {
        module for module, names in imports().items() if any(n.startswith(("PySide6", "qtawesome")) for n in names)
    }
    assert users and all(module.startswith("app.ui.") for module in users)


def test_there_is_no_import_cycle():
    graph = imports()
    order = list(
        graphlib.TopologicalSorter({module: names & set(graph) for module, names in graph.items()}).static_order()
    )
    assert len(order) == len(graph)


def test_the_window_opens_before_numba_loads():
    assert python("-c", "import sys, app.ui.launch; print('numba' in sys.modules)").stdout == "False\n"


def test_help_and_version_load_neither_numba_nor_qt():
    for flags in (["--help"], ["--version"], ["fill", "--help"]):
        run = python("-X", "importtime", "-m", "app", *flags)
        assert run.returncode == 0 and "lacuna" in run.stdout
        assert "numpy" in run.stderr and "numba" not in run.stderr and "PySide6" not in run.stderr
