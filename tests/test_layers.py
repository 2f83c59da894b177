"""Imports go one way, and a capability is known only to its own files."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "explorer"
SOURCES = {path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
_MODEL = ["core", "files", "inverse", "physics", "codes", "capabilities", "engine", "study"]
MAY_IMPORT = {
    **{layer: _MODEL[:index] for index, layer in enumerate(_MODEL)},
    **dict.fromkeys(["files", "inverse", "physics"], ("core",)),
    "codes": ["core", "physics"],
    "report": ["core", "files"],
    "verbs": [*_MODEL, "report"],
}


def imports(source):
    """Wherever they stand: in a function, too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_every_folder_is_a_layer():
    assert {name.split("/")[0] for name in SOURCES if "/" in name} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_go_down(layer):
    upward = [
        (name, module)
        for name, source in SOURCES.items()
        for module in imports(source)
        if name.startswith(f"{layer}/")
        and module.startswith("explorer.")
        and module.split(".")[1] not in (layer, *MAY_IMPORT[layer])
    ]
    assert upward == []


@pytest.mark.parametrize(
    ("names", "home", "others"),
    [
        (r"Damper|damper[._:]\w", "capabilities/damper.py", []),
        # `fit` finds the constants of the Paris law from tests.
        (r"Crack\b|cracks\.[a-l]|\.crack\b|crack_(life|state|mm)", "capabilities/cracks/", ["verbs/fit.py"]),
    ],
)
def test_only_the_registry_names_a_capability_that_nothing_builds_on(names, home, others):
    outside = {name: source for name, source in SOURCES.items() if not name.startswith((home, "physics/", "codes/"))}
    assert sorted(name for name, source in outside.items() if re.search(names, source)) == [
        "engine/registry.py",
        *others,
    ]
