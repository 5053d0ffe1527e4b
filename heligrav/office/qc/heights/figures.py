"""The trajectories against time with the landings marked, and stations from one base against another."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heligrav.gravity.arrays import Array
from heligrav.office import plots
from heligrav.office.heights.comparisons import BASES, Comparison
from heligrav.office.heights.controls import track_of
from heligrav.office.results import Results
from heligrav.office.wording import local
from heligrav.reduction.occupations import Occupation
from heligrav.storage.ingest import open_store
from heligrav.survey.records import Fix, Quality

_MOST_TRACKS = 4
_MARGIN_S = 600.0
_MOST_EPOCHS = 8000  # beyond these, only the worst of each few is drawn
_LANDED = "#cfe3d0"
_LEVELS = (Quality.FIXED, Quality.FLOAT, "other")


def latest_shifts(results: Results) -> list[list[Occupation]]:
    """Those of the last day that has a trajectory."""
    processed = [
        s for s in results.shifts if any(o.measured and o.measured.final and o.measured.track for o in s)
    ]
    days = [local(shift[0].time_s, results.zone).date() for shift in processed]
    return [shift for shift, day in zip(processed, days, strict=True) if day == days[-1]][:_MOST_TRACKS]


def trajectory_figure(results: Results, shift: Sequence[Occupation]) -> Figure | None:
    """Every epoch of the trajectory that places most of a shift."""
    placed = [o.measured for o in shift if o.measured and o.measured.final]
    tracks = list(map(track_of, placed))
    receiver, source, _ = track = max(dict.fromkeys(tracks), key=tracks.count)
    with open_store(results.survey) as store:
        stored = store.fixes(shift[0].start_s - _MARGIN_S, shift[-1].end_s + _MARGIN_S, final=True)
        fixes = [fix for each, fix in stored if (each, fix.receiver) == (source, receiver)]
    if not fixes:
        return None
    fixed_percent = 100 * sum(fix.quality is Quality.FIXED for fix in fixes) / len(fixes)
    base, limit_m = placed[tracks.index(track)].base, results.settings.limits.final_error_m
    name = f"{local(shift[0].time_s, results.zone):%d %b}, {receiver}" + f" from {base}" * bool(base)
    series = {
        f"{name}: forward less reverse (m)": [fix.separation_m for fix in fixes],
        f"Solution: {fixed_percent:.1f} % fixed": list(map(_level, fixes)),
        "Standard error of height (m)": [fix.vertical_error_m for fix in fixes],
        "Satellites": [fix.satellites for fix in fixes],
    }
    limits = limit_m, 0.5, limit_m, results.settings.limits.satellites
    figure, axes = plots.panels(len(series), 1, 1.15)
    for ax, (title, values), limit in zip(axes, series.items(), limits, strict=True):
        plots.title(ax, title)
        _draw(ax, fixes, np.array(values, float), limit, ax is axes[-1], shift, results.zone)
    axes[1].set_yticks(range(len(_LEVELS)), _LEVELS, fontsize=6)
    axes[1].set_ylim(len(_LEVELS) - 0.5, -0.5)
    return figure


def _level(fix: Fix) -> int:
    return _LEVELS.index(fix.quality) if fix.quality in _LEVELS else len(_LEVELS) - 1


def _draw(
    ax: Axes,
    fixes: Sequence[Fix],
    values: Array,
    limit: float,
    at_least: bool,
    shift: Sequence[Occupation],
    zone: tzinfo,
) -> None:
    if np.isnan(values).all():
        plots.label_empty(ax, "Not reported")
        return
    badness = np.nan_to_num(-values if at_least else values, nan=-np.inf)
    step = (len(fixes) - 1) // _MOST_EPOCHS + 1
    shown = [at + int(badness[at : at + step].argmax()) for at in range(0, len(fixes), step)]
    ends_s = [time_s for o in shift for time_s in (o.start_s, o.end_s)]
    x = plots.on_time_axis(ax, [*ends_s, *(fixes[at].time_s for at in shown)], zone)
    landings, x, values = x[: len(ends_s)].reshape(-1, 2), x[len(ends_s) :], values[shown]
    spans = [(start, end - start) for start, end in landings]
    ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=_LANDED, linewidth=0.5)
    failed = values < limit if at_least else values > limit
    ax.plot(x[~failed], values[~failed], ".", ms=1.8, mew=0, color=plots.BLUE)
    ax.plot(x[failed], values[failed], ".", ms=3.5, mew=0, color=plots.RED)
    plots.draw_limits(ax, limit)
    ax.margins(y=0.1)


def base_figure(results: Results, comparisons: Sequence[Comparison]) -> Figure | None:
    """None unless some occupation has been processed from two bases."""
    points: dict[str, list[tuple[float, float, float]]] = {}
    for found in comparisons:
        if found.kind == BASES:
            points.setdefault(f"{found.second} less {found.first}", []).extend(
                (each.occupation.time_s, each.up_m, each.across_m) for each in found.differences
            )
    if not points:
        return None
    limit_m = results.settings.limits.heights_disagree_m
    figure, axes = plots.panels(2, 1, 1.4)
    times_s = [point[0] for pair in points.values() for point in pair]
    for column, (ax, title) in enumerate(zip(axes, ("Height (m)", "Across (m)"), strict=True), 1):
        plots.title(ax, title)
        x, start = plots.on_time_axis(ax, times_s, results.zone), 0
        for label, pair in points.items():
            ax.plot(
                x[start : start + len(pair)], [point[column] for point in pair], ".", ms=4, mew=0, label=label
            )
            start += len(pair)
        plots.draw_limits(ax, limit_m, *[-limit_m] * (column == 1))
    plots.legend(axes[0])
    return figure
