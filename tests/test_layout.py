import ast

from formulas import ROOT

MAY_IMPORT = {
    "instances": set(),
    "models": {"instances"},
    "heuristics": {"instances"},
    "bridge": {"instances", "models", "heuristics"},
    "reports": {"instances", "models", "heuristics", "bridge"},
}


def test_imports_run_one_way():
    for folder, allowed in MAY_IMPORT.items():
        for file in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    assert not getattr(node, "level", 0), f"{file}: relative import"
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    for alias in node.names:
                        top, part, *_ = f"{prefix}{alias.name}.".split(".")
                        assert top != "preheat" or part in allowed | {folder}, file
