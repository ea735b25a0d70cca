"""The Venn diagram. Its areas are not to scale, so every count has room."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pandas_stb import plotting
from pandas_stb.sample import Bools, Floats
from stb_venndiag.appearance import Appearance, Tally, set_rows, whole_percent
from stb_venndiag.regions import OUTSIDE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID_STEP = 0.004  # between the places tried for a count, where the frame's width is 1
_POINTS_PER_INCH = 72


class Shape(NamedTuple):
    """An ellipse, and where its name stands."""

    centre: tuple[float, float]
    width: float
    height: float
    angle: float
    name_position: tuple[float, float]
    name_alignment: tuple[str, str]

    def contains(self, x: Floats, y: Floats) -> Bools:
        """Tell which points lie inside the ellipse."""
        centre_x, centre_y = self.centre
        # A complex product turns the points onto the ellipse's axes.
        offset = x - centre_x + 1j * (y - centre_y)
        turned = offset * np.exp(-1j * np.radians(self.angle))
        along, across = turned.real / self.width, turned.imag / self.height
        inside: Bools = along**2 + across**2 < 0.5**2
        return inside


class Layout(NamedTuple):
    """A frame's width on paper, and its height and shapes as shares of that width."""

    inches: float
    height: float
    shapes: list[Shape]


# By the number of sets.
LAYOUTS = {
    2: Layout(
        inches=5.2,
        height=0.78,
        shapes=[
            Shape((0.36, 0.37), 0.56, 0.56, 0, (0.3, 0.67), ("center", "bottom")),
            Shape((0.64, 0.37), 0.56, 0.56, 0, (0.7, 0.67), ("center", "bottom")),
        ],
    ),
    3: Layout(
        inches=5.4,
        height=1.0,
        shapes=[
            Shape((0.36, 0.62), 0.52, 0.52, 0, (0.3, 0.89), ("center", "bottom")),
            Shape((0.64, 0.62), 0.52, 0.52, 0, (0.7, 0.89), ("center", "bottom")),
            Shape((0.5, 0.38), 0.52, 0.52, 0, (0.5, 0.105), ("center", "top")),
        ],
    ),
    4: Layout(
        inches=6.8,
        height=0.9,
        shapes=[
            Shape((0.345, 0.39), 0.74, 0.465, 140, (0.02, 0.16), ("left", "top")),
            Shape((0.448, 0.493), 0.74, 0.465, 140, (0.33, 0.8), ("center", "bottom")),
            Shape((0.552, 0.493), 0.74, 0.465, 40, (0.67, 0.8), ("center", "bottom")),
            Shape((0.655, 0.39), 0.74, 0.465, 40, (0.98, 0.16), ("right", "top")),
        ],
    ),
}


def draw(ax: "Axes | None", tally: Tally, appearance: Appearance) -> "Axes":
    """Draw circles for two or three sets, and ellipses for four."""
    layout = LAYOUTS[len(tally.sets)]
    legend = appearance.legend(tally)
    heading = appearance.heading(tally, "Venn diagram")
    legend_width = 2.5 / layout.inches if legend else 0.0
    figure_size = (
        layout.inches * (1 + legend_width) + 0.2,
        layout.inches * layout.height + 0.75 + 0.2 * heading.count("\n"),
    )
    with plotting.canvas(ax, figure_size) as ax:
        from matplotlib.patches import Rectangle

        ax.set(
            xlim=(-0.005, 1.005 + legend_width),
            ylim=(-0.005, layout.height + 0.005),
            aspect="equal",
            title=heading,
        )
        ax.set_axis_off()
        if appearance.frame:
            frame = Rectangle(
                (0, 0), 1, layout.height, fill=False, edgecolor=plotting.GREY
            )
            ax.add_patch(frame)
        _draw_sets(ax, tally, appearance, layout)
        _write_counts(ax, tally, appearance, layout)
        if legend:
            text = "\n\n".join(plotting.wrap(paragraph, 32) for paragraph in legend)
            ax.text(1.04, layout.height, text, va="top", size=9)
    return ax


def _draw_sets(
    ax: "Axes", tally: Tally, appearance: Appearance, layout: Layout
) -> None:
    """Draw each set's ellipse, with its letter or name in the same colour."""
    from matplotlib.patches import Ellipse

    by_name = appearance.names_replace_letters(tally)
    rows = set_rows(tally.sets)
    for shape, color, row in zip(layout.shapes, plotting.PALETTE, rows, strict=False):
        ellipse = Ellipse(
            shape.centre,
            shape.width,
            shape.height,
            angle=shape.angle,
            facecolor=(color, 0.14),
            edgecolor=color,
        )
        ax.add_patch(ellipse)
        name = str(row.column) if by_name else row.letter
        if "sets" in appearance.show:
            name += f"  {whole_percent(row.percent)}"
        x, y = shape.name_position
        horizontal, vertical = shape.name_alignment
        ax.text(x, y, name, ha=horizontal, va=vertical, color=color, weight="bold")


def _write_counts(
    ax: "Axes", tally: Tally, appearance: Appearance, layout: Layout
) -> None:
    """Write each region's numbers where it has most room, in a font that fits."""
    x, y = np.meshgrid(
        np.arange(0, 1, _GRID_STEP), np.arange(0, layout.height, _GRID_STEP)
    )
    points_in_set = {
        letter: shape.contains(x, y)
        for letter, shape in zip(tally.sets.index, layout.shapes, strict=True)
    }
    frame_width = _frame_width_in_points(ax, layout)
    for region, n, percent in tally.counts.itertuples():
        lines = appearance.region_lines(n, percent)
        if not lines:
            continue
        if region == OUTSIDE:
            if "inside" not in appearance.show:
                text = "In no set: " + " ".join(lines)
                ax.text(0.98, 0.02, text, ha="right", va="bottom")
            continue
        in_region = np.ones(x.shape, dtype=bool)
        for letter, in_set in points_in_set.items():
            in_region &= in_set if letter in region else ~in_set
        place, font_in_steps = _roomiest_place(in_region, lines)
        font_size = float(np.clip(font_in_steps * _GRID_STEP * frame_width, 6.5, 11))
        text = "\n".join(lines)
        ax.text(x[place], y[place], text, ha="center", va="center", size=font_size)


def _frame_width_in_points(ax: "Axes", layout: Layout) -> float:
    """Return how wide the diagram's frame will be printed, in a font's points."""
    box = ax.get_window_extent()
    _, x_max = ax.get_xlim()
    pixels = min(box.width / x_max, box.height / layout.height)
    points = _POINTS_PER_INCH / ax.figure.dpi * pixels
    # Axes alone in a figure of ordinary size will grow to fill it when it is laid out.
    if ax.figure.axes == [ax] and points > 250:
        return layout.inches * _POINTS_PER_INCH
    return points


def _roomiest_place(
    in_region: Bools, lines: list[str]
) -> tuple[tuple[np.intp, ...], float]:
    """Return the grid point at which a text can be largest, and its font size there.

    The text is taken for an ellipse, and the size is in steps of the grid.
    """
    from scipy.ndimage import distance_transform_edt

    # In units of the font size.
    half_width = 0.31 * max(map(len, lines))
    half_height = 0.55 * len(lines)
    room = np.asarray(
        distance_transform_edt(in_region, sampling=(1 / half_height, 1 / half_width))
    )
    place = np.unravel_index(room.argmax(), room.shape)
    return place, float(room.max()) / 1.1  # a tenth is left as a margin
