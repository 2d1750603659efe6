"""The pipeline uses the regional model through its interface, and so cannot assemble a second one."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]
MOST_IMPORTS = 10


def modules_imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module == "tsallis_models.ungaged":
            inside = ROOT / "tsallis_models" / "ungaged"
            yield from (
                f"{node.module}.{each.name}" for each in node.names if (inside / f"{each.name}.py").exists()
            )
        elif isinstance(node, ast.ImportFrom):
            yield node.module or ""


def test_tasks_and_flows_seldom_reach_inside_the_ungaged_package():
    found = [
        f"{path.relative_to(ROOT)}: {module}"
        for package in ("tasks", "flows")
        for path in (ROOT / package).rglob("*.py")
        for module in modules_imported(path)
        if module.startswith("tsallis_models.ungaged.")
    ]
    assert 0 < len(found) <= MOST_IMPORTS, "give RegionalModel a method instead:\n" + "\n".join(found)
