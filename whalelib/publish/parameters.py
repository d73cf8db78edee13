"""A notebook's parameters, and users' values for them. A value is data and is never run."""

import ast
import json
import math
import re
import reprlib
from typing import Any

from nbformat import NotebookNode

from whalelib.models import checks

_NUMBER = re.compile(r"[+-]?((0|[1-9][\d_]*)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """The names and literal values in the cell tagged ``parameters``."""
    tagged = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    if not tagged:
        raise ValueError("the notebook has no cell tagged 'parameters'")
    found = {}
    try:
        for statement in ast.parse(tagged[0].source).body:
            match statement:
                case (
                    ast.Assign(targets=[ast.Name(id=name)], value=value)
                    | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
                ):
                    found[name] = ast.literal_eval(value)
    except (SyntaxError, ValueError):
        raise ValueError("the cell tagged 'parameters' must give each name a plain value") from None
    return found


def convert(name: str, text: str, known: dict[str, Any]) -> Any:
    """``text`` as a value of the same kind as the parameter's default."""
    return _like(known[checks.choice("a parameter's name", name, known)], name, text)


def _like(default: Any, name: str, text: str) -> Any:
    if isinstance(default, str):
        return text
    if isinstance(default, bool):
        return json.loads(checks.choice(name, text.lower(), ("true", "false")))
    if isinstance(default, list | tuple):
        items = text.strip("[]() ").split(",")
        return [_like(default[0] if default else 0.0, name, item.strip()) for item in items]
    try:
        number = float(text) if _NUMBER.fullmatch(text.strip()) else math.nan
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(
            f"{name} must be a number like 0.5 or 280000, without separators; "
            f"not {reprlib.repr(text)}"
        )
    return int(number) if isinstance(default, int) and number.is_integer() else number
