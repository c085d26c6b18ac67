"""The values of a sweep, as they are typed on a command line or in a form."""

import re
import tomllib
from typing import Any

import numpy as np

from fibrestudio.errors import InputError

MOST_RUNS = 100_000

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"


def parse_values(text: str) -> list[Any]:
    """Read "0.05, 0.1", "planar, aligned", "[1, 0, 0], [1, 1, 0]", or "first:last:count" in equal steps."""
    if span := re.fullmatch(f"{_NUMBER}:{_NUMBER}:{_NUMBER}", text):
        first, last, count = map(float, span.groups())
        if count > MOST_RUNS:
            raise InputError(f"{text!r} is too many values: the limit is {MOST_RUNS:,} runs. Take fewer.")
        if not (count.is_integer() and count >= 2 and np.isfinite(last - first)):
            raise InputError(f"In {text!r}, the last number is how many values to take, as in 0.05:0.2:4.")
        values = [float(f"{value:.12g}") for value in np.linspace(first, last, int(count))]
        return [int(value) for value in values] if all(map(float.is_integer, values)) else values
    if re.fullmatch(f"{_NUMBER}:{_NUMBER}", text):
        raise InputError(f"{text!r} does not say how many values to take. Write {text.strip()}:5 for five.")
    if (values := _toml(text)) is None:
        words = [word.strip() for word in text.split(",")]
        values = [] if re.search(r"[][{}]", text) else [_word(word) for word in words if word]
    if not values:
        raise InputError(f"Cannot read values from {text!r}. Write a list, 0.05,0.1, or a range, 0.05:0.2:4.")
    return values


def scaled_values(text: str, factor: float) -> str:
    """Return typed values with every number multiplied, as a change of units does. A range stays one."""

    def scaled(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(scaled, value))}]"
        return f"{value * factor:.12g}" if type(value) in (int, float) else str(value).lower()

    if span := re.fullmatch(f"{_NUMBER}:{_NUMBER}:{_NUMBER}", text):
        return f"{scaled(float(span[1]))}:{scaled(float(span[2]))}:{span[3]}"
    return ", ".join(map(scaled, parse_values(text)))


def _toml(text: str) -> Any:
    try:
        return tomllib.loads(f"values = [{text}]")["values"]
    except (ValueError, RecursionError):
        return None


def _word(word: str) -> Any:
    if word.lower() == "none":
        return None
    return (_toml(word) or [float(word) if re.fullmatch(_NUMBER, word) else word])[0]
