"""Grids drawn on a plot, with their colour bars."""

import textwrap
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from heligrav.gravity.arrays import Array
from heligrav.office.grids.grid import Grid
from heligrav.office.maps.colours import COLOURS, is_level, picture, value_at


def draw_grid(ax: Axes, grid: Grid, shaded: bool, pixels: int) -> Grid:
    """Paint a grid on axes that count in metres. Returns the refined grid that was painted."""
    fine, rgba = picture(grid, shaded, pixels)
    ax.imshow(rgba, extent=grid.extent, interpolation="bilinear", origin="upper")
    return fine


def draw_colour_bar(
    ax: Axes, grid: Grid, orientation: Literal["horizontal", "vertical"], ticks: int, size: float
) -> None:
    """The colours evenly spread, so that the values beside them are not."""
    fractions = np.array([0.5]) if is_level(grid) else np.linspace(0, 1, ticks)
    values = value_at(grid, fractions)
    steps = np.diff(values)
    finest = steps[steps > 0].min() if steps.any() else 1.0
    decimals = int(np.clip(np.ceil(-np.log10(finest / 3)), 0, 6))
    labels = [f"{value:z.{decimals}f}".replace("-", "−") for value in values]
    ramp = np.linspace(0, 1, 256)
    upright = orientation == "vertical"
    image = ramp[:, None] if upright else ramp[None]
    ax.imshow(image, cmap=COLOURS, extent=(0, 1, 0, 1), origin="lower", aspect="auto")
    ax.grid(False)
    (ax.xaxis if upright else ax.yaxis).set_ticks([])
    (ax.yaxis if upright else ax.xaxis).set_ticks(fractions, labels)
    ax.yaxis.tick_right()
    ax.tick_params(labelsize=size, length=2, width=0.5, pad=2)
    for spine in ax.spines.values():
        spine.set(linewidth=0.5, visible=True)


def quick_look(ax: Axes, grid: Grid, stations: Array | None = None, shaded: bool = True) -> None:
    """A small map with its colour bar. The axes count in metres, so that callers can mark stations."""
    draw_grid(ax, grid, shaded, 500)
    if stations is not None and len(stations):
        size = float(np.clip(1500 / len(stations), 0.05, 4))
        ax.scatter(stations[:, 0], stations[:, 1], s=size, color="black", linewidths=0, rasterized=True)
    extent = grid.extent
    ax.set(xlim=(extent.west, extent.east), ylim=(extent.south, extent.north))
    ax.grid(False)
    ax.set_title(textwrap.fill(grid.name, 44), fontsize=10, parse_math=False)
    longest_m = max(extent.width_m, extent.height_m)
    for axis, name, length_m in (
        (ax.xaxis, "Easting", extent.width_m),
        (ax.yaxis, "Northing", extent.height_m),
    ):
        axis.set_major_locator(
            MaxNLocator(max(2, round(5 * length_m / longest_m)), steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        axis.set_major_formatter(lambda metres, _: f"{metres / 1000:.10g}")
        axis.set_label_text(f"{name} (km)", fontsize=8)
    ax.tick_params(labelsize=8)
    # Sized by the map's longer side, so that a narrow survey still has a bar that can be read.
    across, up = longest_m / extent.width_m, longest_m / extent.height_m
    height = max(1.0, 0.6 * up)
    bar = ax.inset_axes((1 + 0.03 * across, (1 - height) / 2, 0.035 * across, height))
    draw_colour_bar(bar, grid, "vertical", 7, 8)
    bar.yaxis.set_label_position("right")
    bar.set_ylabel(grid.unit, fontsize=8, parse_math=False)
