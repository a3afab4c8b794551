"""The frame of every page: one file that opens offline and reads on a phone."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from dplo.foundation.text import printable

if TYPE_CHECKING:
    import jinja2

FRAME = Path(__file__).with_name("templates")


def render(template: Path, **values: object) -> str:
    """Fill a Jinja template that extends "base.html". Values are escaped, and a missing one is an error.

    The frame takes `title`, and has the blocks `style`, `content` and `script`. A template can `{% include %}` the
    files beside it. Hand data to a script with `{{ data | tojson }}`, which is safe inside a script element.
    """
    return _environment(template.parent).get_template(template.name).render(values)


@cache
def _environment(folder: Path) -> "jinja2.Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, FRAME]),
        autoescape=True,
        finalize=_without_control_characters,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _without_control_characters(value: object) -> object:
    if not isinstance(value, str):
        return value
    shown = printable(value, keep="\n\t")
    if shown == value:
        return value
    return type(value)(shown) if hasattr(value, "__html__") else shown  # markup must stay markup
