"""Descriptions of input fields, from which every front end builds its forms."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from fibrestudio.study.spec import LARGEST, Dimension, Spec

Kind = Literal["number", "integer", "vector", "integers", "choice", "switch", "text", "file", "other"]


@dataclass(frozen=True, kw_only=True)
class Description:
    name: str  # the attribute, which `Spec.at` and `Spec.edit` take
    label: str
    help: str
    kind: Kind  # "other" is a nested table or a list, which needs a form of its own
    dimension: Dimension | None
    optional: bool  # whether None, an empty field, is a value
    choices: tuple[Any, ...]
    minimum: float | None
    maximum: float | None


@cache
def describe(spec: type[Spec]) -> dict[str, Description]:
    """Return the labelled fields of a table, in order."""
    return {name: _describe(name, field) for name, field in spec.model_fields.items() if field.title}


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield a type, the types within it, and their constraints."""
    if isinstance(annotation, FieldInfo):
        yield from annotation.metadata
        return
    if get_origin(annotation) is not Annotated:
        yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _parts(argument)


def _describe(name: str, field: FieldInfo) -> Description:
    parts = [*field.metadata, *_parts(field.annotation)]
    choices = tuple(value for part in parts if get_origin(part) is Literal for value in get_args(part))
    lows = [getattr(part, key) for part in parts for key in ("gt", "ge") if hasattr(part, key)]
    highs = [getattr(part, key) for part in parts for key in ("lt", "le") if hasattr(part, key)]
    extra: Any = field.json_schema_extra or {}
    return Description(
        name=name,
        label=field.title or name,
        help=field.description or "",
        kind="choice" if choices else _kind(parts),
        dimension=extra.get("dimension"),
        optional=field.default is None,
        choices=choices,
        minimum=max((round(low, 20) for low in lows if low > -LARGEST), default=None),
        maximum=min((high for high in highs if high < LARGEST), default=None),
    )


def _kind(parts: list[Any]) -> Kind:
    tuples = [get_args(part) for part in parts if get_origin(part) is tuple]
    if tuples:
        if len(tuples) > 1 or len(tuples[0]) != 3:
            return "other"
        return "integers" if int in parts else "vector"
    kinds: dict[type, Kind] = {float: "number", int: "integer", bool: "switch", str: "text", Path: "file"}
    return next((kind for python, kind in kinds.items() if python in parts), "other")
