import ast
import graphlib
import importlib.util
import re

import pytest

from tests.support import ROOT, python

# For each package, its layers from the bottom up. The parts in one layer do not import one another.
LAYERS = {
    "app": ["engine", "files models", "document", "store", "ui", "commands", "cli", "__main__"],
    "app.engine": [
        "runtime settings",
        "catalogue",
        "pictures",
        "events request",
        "solvers networks",
        "steering masking retouching surroundings poles",
        "damage",
        "candidates fusion upscale recognition",
        "methods guide_search",
        "removal",
        "synthesis warmup",
    ],
    "app.ui.control": [
        "jobs preferences setting_words",
        "labels prompts",
        "workspace",
        "command_queue recognizing",
        "filling editing files",
    ],
    "app.ui": [
        "screen",
        "control",
        "tools",
        "view",
        "panels",
        "parts",
        "menus presenter",
        "window",
        "launch",
    ],
}


def imports():
    graph = {}
    for path in (ROOT / "app").rglob("*.py"):
        names, package = set(), ".".join(path.relative_to(ROOT).parts[:-1])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names |= {module, *(f"{module}.{alias.name}" for alias in node.names)}
        graph[".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")] = names
    return graph


def part_of(module, package):
    return module.removeprefix(f"{package}.").split(".")[0] if module.startswith(f"{package}.") else None


@pytest.mark.parametrize("package", LAYERS)
def test_each_part_imports_only_from_the_layers_below(package):
    graph = imports()
    layers = {name: height for height, layer in enumerate(LAYERS[package]) for name in layer.split()}
    assert {part_of(module, package) for module in graph} - {None} <= set(layers), "give the new part a layer"
    for module, names in graph.items():
        for name in names & set(graph):
            here, there = part_of(module, package), part_of(name, package)
            assert not (here and there) or here == there or layers[there] < layers[here], f"{module} imports {name}"


def test_numbas_private_api_is_used_in_one_file():
    users = {module for module, names in imports().items() if any(name.startswith("numba.core") for name in names)}
    assert users == {"app.engine.runtime.numba_private"}


def test_the_engine_never_imports_app_by_name():
    """Beside a user's app.py, `import lacuna` loads it under another."""
    paths = [
        ROOT / "app/__init__.py",
        *(path for name in ("engine", "models") for path in (ROOT / "app" / name).rglob("*.py")),
    ]
    assert not [path for path in paths if re.search(r"^ *(from|import) app\b", path.read_text("utf-8"), re.MULTILINE)]


def test_the_controls_use_no_widgets():
    graph = imports()
    controls = [module for module in graph if part_of(module, "app.ui") in ("screen", "control")]
    assert controls and not [module for module in controls if "PySide6.QtWidgets" in graph[module]]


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
