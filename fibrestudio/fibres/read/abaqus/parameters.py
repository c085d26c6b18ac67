"""The values that *Parameter defines. They are written as Python, of which only arithmetic is followed."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any

_USE = re.compile(r"<\s*([^<>\s]+)\s*>")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sqrt", "pow", "exp", "log", "log10")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{"abs": abs, "min": min, "max": max, "int": int, "float": float},
}
_FAILURES = (SyntaxError, ValueError, TypeError, KeyError, ArithmeticError, RecursionError, MemoryError)


class Parameters:
    """Names and their values. A name whose definition cannot be followed has none."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._values: dict[str, float | str] = {"pi": math.pi}
        self.warnings: list[str] = []
        for statement in re.split("[\n;]", re.sub(r"#.*|\\\n", "", "\n".join(lines))):
            name, _, expression = (part.strip() for part in statement.partition("="))
            try:
                with warnings.catch_warnings(action="ignore"):
                    tree = ast.parse(expression, mode="eval").body
                named = isinstance(tree, ast.Constant) and isinstance(tree.value, str)
                self._values[name] = expression.strip("'\"") if named else self._number(tree, name)
            except _FAILURES:
                self._values.pop(name, None)

    def filled(self, text: str) -> str:
        """Return the text with each known <name> replaced by its value."""
        return _USE.sub(lambda use: str(self._values.get(use[1], use[0])), text)

    def first_unknown(self, text: str) -> str:
        return next((use[1][:40] for use in _USE.finditer(text) if use[1] not in self._values), "")

    def _number(self, node: ast.expr, name: str) -> float:
        value: Any
        match node:
            case ast.Constant():
                value = node.value
            case ast.Name():
                value = self._values[node.id]
            case ast.UnaryOp():
                value = _OPERATORS[type(node.op)](self._number(node.operand, name))
            case ast.BinOp():
                left, right = self._number(node.left, name), self._number(node.right, name)
                value = _OPERATORS[type(node.op)](left, right)
                if isinstance(node.op, ast.Div) and type(left) is type(right) is int and left % right:
                    self.warnings.append(
                        f"the parameter {name} divides {left} by {right}, which is taken as {value:.4g}; an "
                        f"Abaqus that runs Python 2 rounds it down. Write {left}.0 to be sure."
                    )
            case ast.Call(func=ast.Name(id=function), keywords=[]):
                value = _FUNCTIONS[function](*(self._number(each, name) for each in node.args))
            case _:
                raise ValueError(name)
        if not isinstance(value, int | float) or not abs(value) < 1e30:
            raise ValueError(name)
        return value
