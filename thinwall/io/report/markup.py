"""HTML from Python values. Anything that is not `Html` already is text, and is escaped."""

import base64
import html
import re
from collections.abc import Iterable, Sequence
from typing import Any

_MOST_ROWS = 300  # in one table
_VOID_ELEMENTS = ("img", "meta")  # which have no content and no end tag
# Control characters, lone surrogates, and the marks that change the direction of writing.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")
_REPLACEMENT_CHARACTER = "\ufffd"


class Html(str):
    """Markup that is safe as it stands, and so is not escaped again."""


def to_html(content: Any) -> Html:
    """The markup of text, a number, markup, None, or any nesting of lists of these."""
    if isinstance(content, Html):
        return content
    if content is None:
        return Html()
    if isinstance(content, Iterable) and not isinstance(content, str):
        return Html("".join(map(to_html, content)))
    printable = _UNPRINTABLE.sub(_REPLACEMENT_CHARACTER, str(content))
    return Html(html.escape(printable))


def tag(name: str, /, *content: Any, **attributes: str) -> Html:
    """An element round some content. The attribute `class_` stands for class."""
    attribute_text = "".join(f' {key.rstrip("_")}="{to_html(value)}"' for key, value in attributes.items())
    if name in _VOID_ELEMENTS:
        return Html(f"<{name}{attribute_text}>")
    return Html(f"<{name}{attribute_text}>{to_html(content)}</{name}>")


def table(heading: Sequence[Any], rows: Iterable[Sequence[Any]], style: str = "numbers") -> Html:
    """A table in which each row's first cell names it, or nothing if there are no rows. `style` is its CSS class."""
    rows = list(rows)
    if not rows:
        return Html()
    heading_cells = [tag("th", cell, scope="col") for cell in heading]
    head = tag("thead", tag("tr", heading_cells))
    body = tag("tbody", [_table_row(row) for row in rows[:_MOST_ROWS]])
    content = [tag("table", head, body, class_=style)]
    if len(rows) > _MOST_ROWS:
        content.append(tag("p", f"... and {len(rows) - _MOST_ROWS:,} more rows."))
    return tag("div", content, class_="wide")


def _table_row(row: Sequence[Any]) -> Html:
    name, *cells = row
    markup = tag("tr", tag("th", name, scope="row"), [tag("td", cell) for cell in cells])
    return Html(f"{markup}\n")


def figure(png: bytes, caption: str) -> Html:
    """A picture with its caption. The picture's bytes are in the markup itself."""
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def titled(title: str, *content: Any, level: int = 3) -> Html:
    """Some content under a heading, or nothing if there is no content."""
    body = to_html(content)
    return to_html([tag(f"h{level}", title), body]) if body else Html()
