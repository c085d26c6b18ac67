"""HTML in which text is always escaped: only `Markup` is taken as it stands."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from fibrestudio.scene.quantities import rounded


class Markup(str):
    """Text that is HTML already."""


def joined(*parts: Any) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else escape(str(part)) for part in parts))


def tag(name: str, *parts: Any, kind: str = "") -> Markup:
    style = f' class="{kind}"' if kind else ""
    return Markup(f"<{name}{style}>{joined(*parts)}</{name}>\n")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], kind: str = "") -> Markup:
    """Return a table. Floats get five digits, and None a dash."""

    def cell(value: Any) -> Markup:
        return tag("td", "–" if value is None else rounded(value, 5) if isinstance(value, float) else value)

    head = [tag("tr", *(tag("th", name) for name in header))] if header else []
    return tag(
        "div", tag("table", *head, *(tag("tr", *map(cell, row)) for row in rows), kind=kind), kind="scroll"
    )


def bullets(items: Iterable[str]) -> Markup:
    return tag("ul", *(tag("li", item) for item in items))


def figure(drawn: Figure, caption: str) -> Markup:
    picture = BytesIO()
    drawn.savefig(picture, format="png", dpi=160, metadata={"Software": None})
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return tag("figure", Markup(f'<img alt="{escape(caption)}" src="{source}">'), tag("figcaption", caption))
