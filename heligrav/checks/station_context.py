"""What the rules look at: a reduction, and what follows from comparing its occupations."""

from collections.abc import Iterator
from functools import lru_cache
from math import hypot
from statistics import median
from typing import NamedTuple

from heligrav.checks.neighbours import Departure, Neighbourhood
from heligrav.gravity.geodesy import distance_m
from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import Occupation
from heligrav.reduction.positions import Position
from heligrav.reduction.reduction import Reduction

_BOOMS_FOR_A_MEDIAN, _BOOMS_FOR_A_SCATTER = 3, 10
_BOOMS_REMEMBERED = 40

Boom = tuple[str, tuple[float, float], tuple[float, float]]
"""A backup's name, its (across, up) step from the primary, and the errors of the two."""


class Slip(NamedTuple):
    """How the step from the primary's antenna to the backup's differs from the usual."""

    backup: str
    across_m: float
    up_m: float


class StationContext:
    """Occupations are judged in time order, each against those before it."""

    def __init__(self, reduction: Reduction, earlier: Neighbourhood | None = None) -> None:
        self.reduction, self.inputs, self.limits = reduction, reduction.inputs, reduction.inputs.limits
        self.occupations = reduction.occupations  # the reduction appends to this, or makes a new one
        self.neighbourhood = Neighbourhood(self.inputs.spacing_m, self.limits.anomaly_sigma, earlier)
        self.in_hand: Occupation | None = None  # the one that may still be read
        self._settled: dict[Occupation, tuple[Departure | None, Slip | None]] = {}
        self._before_any_slip = 0  # how many are settled without one
        self._early: list[Occupation] = []  # settled before the usual boom was known
        self._booms: dict[str, tuple[tuple[float, float], ...]] = {}
        self._last_booms: tuple[list[Position], list[Boom]] = [], []

    def latest(self, occupation: Occupation) -> list[Observation]:
        """The readings that a fresh start at this station would replace."""
        return occupation.observations[-self.limits.readings :]

    def departure(self, occupation: Occupation) -> Departure | None:
        if occupation.position is None:  # its fixes may yet come, so nothing is settled for its sake
            return None
        self.settle_before(occupation)
        return self._settled[occupation][0] if occupation in self._settled else self.judge(occupation)

    def slip(self, occupation: Occupation) -> Slip | None:
        if occupation.measured is None:
            return None
        self.settle_before(occupation)
        return self._settled[occupation][1] if occupation in self._settled else self._slip(occupation)

    def slips(self) -> Iterator[tuple[Occupation, Slip, bool]]:
        """The first of each run of occupations with a slip, unless it is accepted, and whether it lasts."""
        first: Occupation | None = None
        for o in self.occupations[self._before_any_slip :]:
            if self.slip(o):
                first = first or o
            elif first and self._measured_booms(o):
                yield from self._unanswered(first, lasts=False)
                first = None
        if first:
            yield from self._unanswered(first, lasts=True)
        for o in self._early if min(map(len, self._booms.values()), default=0) > _BOOMS_FOR_A_MEDIAN else ():
            if (slip := self._slip(o)) and o.accepted and not o.overruled:
                yield o, slip, False

    def _unanswered(self, o: Occupation, lasts: bool) -> Iterator[tuple[Occupation, Slip, bool]]:
        if (slip := self.slip(o)) and not o.overruled and (lasts or o.accepted):
            yield o, slip, lasts

    def settle_before(self, occupation: Occupation) -> None:
        """Makes every earlier occupation a neighbour, and its boom part of the usual."""
        while (
            occupation not in self._settled
            and (earlier := self.occupations[len(self._settled)]) is not occupation
        ):
            departure, slip = self._settled[earlier] = self.judge(earlier), self._slip(earlier)
            self._before_any_slip += slip is None and self._before_any_slip == len(self._settled) - 1
            if visit := earlier.visit():
                self.neighbourhood.admit(visit, departure, earlier.overruled)
            if min(map(len, self._booms.values()), default=0) < _BOOMS_FOR_A_MEDIAN and not earlier.control:
                self._early += [earlier] if self._measured_booms(earlier) else []
            for backup, boom, _ in self._measured_booms(earlier) if slip is None else ():
                self._booms[backup] = (*self._booms.get(backup, ())[-_BOOMS_REMEMBERED:], boom)

    def judge(self, occupation: Occupation) -> Departure | None:
        """Against the neighbours settled so far. The night's review judges with hindsight instead."""
        visit = occupation.visit() if occupation.accepted else None
        return visit and self.neighbourhood.judge(visit)

    def _slip(self, occupation: Occupation) -> Slip | None:
        for backup, boom, errors_m in self._measured_booms(occupation):
            usual = self._booms.get(backup, ())
            if len(usual) < _BOOMS_FOR_A_MEDIAN:
                continue
            changes_m, beyond = [], False
            for axis in (0, 1):
                middle_m, scatter_m = _middle_and_scatter(usual, axis)
                if len(usual) < _BOOMS_FOR_A_SCATTER:
                    scatter_m = max(scatter_m, errors_m[axis] / 2)
                changes_m.append(boom[axis] - middle_m)
                beyond |= abs(changes_m[-1]) > self.limits.receivers_disagree_m + 5 * scatter_m
            if beyond:
                return Slip(backup, *changes_m)
        return None

    def _measured_booms(self, occupation: Occupation) -> list[Boom]:
        """At the last reading. The same one is asked about several times running."""
        sightings = occupation.observations[-1].sightings
        if self._last_booms[0] is not sightings:
            self._last_booms = sightings, self._booms_in(sightings)
        return self._last_booms[1]

    def _booms_in(self, sighted: list[Position]) -> list[Boom]:
        sightings = [p for p in sighted if not p.final and p.height_m is not None]
        primary = next((p for p in sightings if p.receiver == self.inputs.settings.primary), None)
        if primary is None or any(self.weak(p) or self.moved(p) for p in sightings):
            return []
        return [
            (
                p.receiver,
                (distance_m(primary, p), (p.height_m or 0.0) - (primary.height_m or 0.0)),
                (
                    hypot(p.horizontal_error_m, primary.horizontal_error_m),
                    hypot(p.vertical_error_m, primary.vertical_error_m),
                ),
            )
            for p in sightings
            if p.receiver != primary.receiver
        ]

    def moved(self, position: Position) -> bool:
        return (position.speed_m_per_s or 0.0) > self.limits.moving_m_per_s

    def weak(self, position: Position) -> str:
        """What is out of limits in a fix, if anything."""
        limits, error_m = self.limits, max(position.horizontal_error_m, position.vertical_error_m)
        faults = (
            (position.height_m is None, "no ellipsoidal height"),
            (
                position.satellites is not None and position.satellites < limits.satellites,
                f"{position.satellites} satellites",
            ),
            ((position.pdop or 0.0) > limits.pdop, f"PDOP {position.pdop or 0.0:.1f}"),
            (error_m > limits.gnss_error_m, f"an error of {error_m:.0f} m"),
        )
        return ", ".join(text for holds, text in faults if holds)


@lru_cache(maxsize=8)
def _middle_and_scatter(booms: tuple[tuple[float, float], ...], axis: int) -> tuple[float, float]:
    middle_m = median(boom[axis] for boom in booms)
    return middle_m, 1.48 * median(abs(boom[axis] - middle_m) for boom in booms)
