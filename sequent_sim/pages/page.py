"""Writing a page that opens offline, with its pictures inside it and, for a paper, in files beside it."""

import base64
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dplo import InputError
from dplo.foundation.files import FilePath, atomic, write_text
from dplo.foundation.page import render
from dplo.foundation.plotting import fitted_axes, rendered, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TEMPLATES = Path(__file__).with_name("templates")
PLOT_FOLDER = "figures"  # beside a page


class Picture(NamedTuple):
    """A plot with its caption. `name` is the stem of its files, and `plot` is called with the keyword `ax`."""

    name: str
    caption: str
    plot: Callable[..., "Axes"]


def make_folder(folder: FilePath) -> Path:
    """Fail now, not after minutes of solving."""
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}") from None
    return path


def write_page(path: Path, template: str, pictures: Mapping[str, Sequence[Picture]], **values: object) -> None:
    """The template gets each group of pictures as `pictures.GROUP`, with an image's source and caption for each."""
    images = {
        group: [(draw(picture, path.with_name(PLOT_FOLDER)), picture.caption) for picture in members]
        for group, members in pictures.items()
    }
    write_text(path, render(TEMPLATES / template, pictures=images, **values))


def draw(picture: Picture, folder: Path) -> str:
    """Save it as SVG and as PDF, and return the source of an image that needs neither file."""
    figure = picture.plot(ax=fitted_axes()).figure.figure
    svg = rendered(figure, "svg")
    with atomic(folder / f"{picture.name}.svg") as file:
        file.write(svg)
    figure.set_layout_engine("none")  # the PDF keeps this layout, which is half of the work
    save_figure(figure, folder / f"{picture.name}.pdf")
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
