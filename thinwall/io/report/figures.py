"""The picture of the model, and plots. Where a picture cannot be drawn, the report says so in its place."""

import io
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from thinwall.analysis.inspection import Inspection
from thinwall.io.plots.model_picture import draw_model
from thinwall.io.report.markup import Html, figure, tag, to_html
from thinwall.model.errors import InputError

_ANALYSIS_PLOTS = {"path.png": "The path of equilibrium.", "signature.png": "The signature curve."}


def png_of(draw: Callable[[Path], None]) -> bytes:
    """The bytes of the picture that a function draws into a file."""
    with tempfile.TemporaryDirectory(prefix="thinwall-") as folder:
        file = Path(folder, "picture.png")
        draw(file)
        return file.read_bytes()


def missing_figure(error: InputError) -> Html:
    return tag("p", f"There is no picture here: {error}", class_="warning")


def model_figure(inspection: Inspection) -> Html:
    """The picture of `thinwall check`."""
    try:
        png = png_of(lambda file: draw_model(inspection, file))
    except InputError as error:
        return missing_figure(error)
    return figure(png, "The model, and its load cases.")


def plot_figure(plot: Any, caption: str) -> Html:
    """A Matplotlib figure, with a caption."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks; the caption has it
        plot.savefig(buffer, format="png")
    return figure(buffer.getvalue(), caption)


def analysis_figures(folder: Path) -> Html:
    """The plots that the analysis has just written to a folder."""
    captions = {folder / name: caption for name, caption in _ANALYSIS_PLOTS.items()}
    return to_html(figure(file.read_bytes(), caption) for file, caption in captions.items() if file.exists())
