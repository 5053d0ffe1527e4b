"""The field book: entries laid over the readings, which themselves never change."""

from bisect import bisect_left, insort
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from math import inf

from heligrav.gravity.constants import GU_PER_MGAL
from heligrav.reduction.inputs import SurveyInputs
from heligrav.reduction.keyed.reconciling import reconcile
from heligrav.reduction.landings import HOP_S
from heligrav.reduction.meter_clock.entries import ClockCorrections
from heligrav.reduction.meter_clock.zones import time_missed_rows
from heligrav.reduction.observations import TYPED, Observation, observe
from heligrav.reduction.other_jobs import OtherJob, other_jobs
from heligrav.reduction.shifts import is_rest
from heligrav.reduction.sightings import Sightings
from heligrav.reduction.twins import without_twins
from heligrav.survey.entry_history import standing
from heligrav.survey.numbering import station_name
from heligrav.survey.records import COUNTER_MODEL, Edit, Reading, reading_start_s

_READINGS_FOR_A_MEDIAN = 2


class FieldBook:
    """Turns readings into observations: all at once with `overlay`, then one at a time with `follow`."""

    def __init__(self, inputs: SurveyInputs, edits: Sequence[Edit], sightings: Sightings) -> None:
        self.edits = _retimed(standing(edits))
        self.withdrawn = {edit.station: edit for edit in self.edits if edit.kind == "withdraw"}
        self.skipped = {edit.station: edit.text for edit in self.edits if edit.kind in ("skip", "withdraw")}
        self._keyed_ids = {edit.id for edit in self.edits if edit.kind == "reading"}
        self.other_jobs: list[OtherJob] = []
        self.measured: list[Observation] = []  # those whose times keyed-in readings have corrected
        self.needs_landings = False  # whether a new landing or lift-off could move an entry
        self._inputs, self._sightings, self._limits = inputs, sightings, inputs.limits
        self._gap_s = 60 * inputs.limits.occupation_gap_min
        self._clocks = ClockCorrections(inputs.limits, sightings)
        self._tares: list[tuple[str, float, float]] = []  # meter, from when, gu
        self._temperatures: dict[str, tuple[float, list[float]]] = {}
        self._count = 0  # of the meter's own readings
        self._last: Observation | None = None
        self._reach_s = -inf  # a reading before this may be the subject of an entry already made

    def overlay(
        self, readings: Iterable[Reading], began_s: float | None = None, witnessed: Collection[str] = ()
    ) -> list[Observation]:
        """Observations in time order, dropped ones too, from readings in their order of arrival.

        The last two arguments are those of `other_jobs`.
        """
        sent = without_twins([self._observe(reading) for reading in readings])
        time_missed_rows(sent)
        self._clocks.apply(self.edits, sent)
        keyed = self._keyed_in(sent)
        unsent = reconcile(keyed, sent, self._inputs, self._sightings) if keyed else []
        observations = sorted(sent + unsent, key=lambda o: o.start_s)
        self.other_jobs = other_jobs(
            observations, self.edits, self._inputs, self._sightings, began_s, witnessed
        )
        if aside := {o for job in self.other_jobs for o in job.observations}:
            observations = [o for o in observations if o not in aside]
        self.needs_landings = bool(keyed)
        self.measured = [o for o in observations if o.measured_shift_s]
        if unsent or self.measured:
            self._reach_s = inf
        self._apply_entries(observations)
        for observation in observations:
            self._finish(observation)
        return observations

    def can_follow(self, reading: Reading) -> bool:
        """Whether a reading plainly comes next, and can change nothing before it."""
        last = self._last
        if last is None or (reading.meter or self._inputs.settings.usual_meter) != last.meter:
            return False
        if (reading.utc_offset_s is None) != (last.reading.utc_offset_s is None):
            return False
        start_s = reading_start_s(reading, self._inputs.settings.meter_zone) + last.clock_shift_s
        return start_s > max(last.start_s, self._reach_s) and not is_rest(last.end_s, start_s, self._limits)

    def follow(self, reading: Reading) -> Observation | None:
        """The next observation, or None if the whole book must be laid over the readings again."""
        if not self.can_follow(reading):
            return None
        observation = self._observe(reading)
        self._clocks.follow(observation)
        if self._last is None or observation.clock_shift_s != self._last.clock_shift_s:
            return None
        self._finish(observation)
        return observation

    def _observe(self, reading: Reading) -> Observation:
        settings = self._inputs.settings
        self._count += 1
        o = observe(reading, settings, self._count)
        o.number = station_name(
            settings.survey.numbering, reading.line, reading.station, self._inputs.controls
        )
        return o

    def _keyed_in(self, sent: Sequence[Observation]) -> list[Observation]:
        entries = [edit for edit in self.edits if edit.kind == "reading"]
        by_key = {key: o for o in sent for key in o.keys} if entries else {}
        dropped = {edit.reading for edit in self.edits if edit.kind == "drop"}
        keyed = []
        for edit in entries:
            meter, time_s = edit.meter or self._inputs.settings.usual_meter, edit.time_s or 0.0
            before = by_key.get(edit.until)  # the last reading that the meter had sent
            if before and edit.until != before.key and edit.until.startswith(f"{meter}@"):
                meter = (
                    before.meter
                )  # the entry took its serial from that, which a header has since put right
            counter = meter in self._inputs.counter_steps
            model = COUNTER_MODEL if counter else "CG-5"
            reading = Reading(
                meter,
                time_s,
                edit.station,
                edit.value or 0.0,
                0.0,
                model,
                tide_applied=not counter,
                note=TYPED,
            )
            o = Observation(
                reading, (edit.id,), meter, time_s, edit.station, before.arrival if before else 0, time_s
            )
            o.dropped = edit.id in dropped
            keyed.append(o)
        return keyed

    def _apply_entries(self, observations: list[Observation]) -> None:
        places = {key: index for index, o in enumerate(observations) for key in o.keys} if self.edits else {}
        for station, entry in self.withdrawn.items():
            # It covers what was on the screen, though the meter's clock be ahead of the entry's.
            if entry.time_s is not None and entry.until in places:
                seen_s = observations[places[entry.until]].start_s
                self.withdrawn[station] = entry._replace(time_s=max(entry.time_s, seen_s))
        for order, edit in enumerate(self.edits):
            if edit.reading in places:
                first, last = sorted((places[edit.reading], places.get(edit.until, places[edit.reading])))
                self._apply(edit, order, observations[places[edit.reading]], observations[first : last + 1])
            elif edit.kind in ("tare", "height") and not edit.reading and edit.time_s is not None:
                self._apply_at_time(edit, order, edit.time_s, observations)

    def _apply(self, edit: Edit, order: int, anchor: Observation, covered: Sequence[Observation]) -> None:
        """The reduction carries an occupation's entries on to its other readings."""
        match edit.kind:
            case "tare":
                self._tares.append((anchor.meter, anchor.start_s, edit.value or 0.0))
            case "drop":
                anchor.dropped = True
            case "height":
                anchor.booked_height = order, edit.value or 0.0
            case "accept-height":
                anchor.accepted_up_m += (edit.value or 0.0,)
            case "station" | "accept":
                for o in (o for o in covered if o.meter == anchor.meter):
                    if edit.kind == "station":
                        # What was accepted was never checked against this station's repeats or neighbours.
                        o.accepted &= edit.station == (o.renamed or o.number)
                        o.withdrawn = o.withdrawn or self._withdrawal(o, order)
                        o.renamed = edit.station
                    else:
                        o.accepted, o.accepts_all = True, o.accepts_all or not edit.until
                        o.accepted_as_keyed = o.keyed_s is not None and edit.until in self._keyed_ids

    def _withdrawal(self, o: Observation, order: int) -> str:
        """Why an entry before that at `order` withdrew a reading under its present number, if one did."""
        entry = self.withdrawn.get(o.renamed or o.number)
        covers = (
            entry
            and any(edit.id == entry.id for edit in self.edits[:order])
            and o.start_s <= (entry.time_s or inf)
        )
        return entry.text if entry and covers else ""

    def _apply_at_time(
        self, edit: Edit, order: int, time_s: float, observations: Sequence[Observation]
    ) -> None:
        """An entry that names no reading."""
        first, end = (
            bisect_left(observations, time_s + reach_s, key=lambda o: o.start_s)
            for reach_s in (-self._gap_s, 2 * self._gap_s)
        )
        near = [o for o in observations[first:end] if edit.meter in ("", o.meter)]
        if edit.kind == "tare":
            after = _after_jump([o for o in near if o.start_s <= time_s], edit.value or 0.0)
            is_new = after and all(from_s != after.start_s for _, from_s, _ in self._tares)
            self._tares.append((edit.meter, after.start_s if after and is_new else time_s, edit.value or 0.0))
            self._reach_s = max(self._reach_s, time_s)
        elif o := self._read_at_landing(edit, time_s, near):
            o.booked_height = order, edit.value or 0.0
        else:
            self._reach_s, self.needs_landings = max(self._reach_s, time_s + 2 * self._gap_s), True

    def _read_at_landing(self, edit: Edit, time_s: float, near: Sequence[Observation]) -> Observation | None:
        """A reading of the landing at which an entry was made. With no fixes, the next that is taken."""
        following = [o for o in near if o.end_s >= time_s]
        landings = (
            self._sightings.landings(near[0].meter, time_s - self._gap_s, time_s + 2 * self._gap_s)
            if near
            else []
        )
        landing = next((landing for landing in landings if landing.holds(time_s, HOP_S / 2)), None)
        named = [o for o in (*following, *reversed(near)) if o.number == edit.station]
        if landing is None:
            return next(iter(named or following), None)
        here = [o for o in (*named, *following, *reversed(near)) if landing.holds(o.start_s, HOP_S / 2)]
        return next(iter(here), None)

    def _finish(self, observation: Observation) -> None:
        """The steps that depend on every earlier observation."""
        self._last = observation
        observation.tare_gu = sum(
            gu
            for meter, from_s, gu in self._tares
            if meter in ("", observation.meter) and from_s <= observation.start_s
        )
        temperature = observation.reading.temperature
        if temperature is None or observation.dropped:
            return
        last_s, seen = self._temperatures.get(observation.meter, (observation.start_s, []))
        if is_rest(last_s, observation.start_s, self._limits):
            seen = []
        insort(seen, temperature)
        if len(seen) > _READINGS_FOR_A_MEDIAN:
            observation.warmer_mk = temperature - (seen[len(seen) // 2] + seen[(len(seen) - 1) // 2]) / 2
        self._temperatures[observation.meter] = observation.start_s, seen


def _retimed(edits: list[Edit]) -> list[Edit]:
    """With the times that GNSS later gave to entries made after a restart."""
    steps_s = {edit.target: edit.value or 0.0 for edit in edits if edit.kind == "retime"}
    return [
        edit._replace(time_s=edit.time_s + steps_s[edit.id]) if edit.id in steps_s and edit.time_s else edit
        for edit in edits
    ]


def _after_jump(recent: Sequence[Observation], tare_gu: float) -> Observation | None:
    """The first reading after a jump of about this size at the last station, if the tare is for that."""
    for after, before in pairwise(reversed(recent)):
        if (before.number, before.meter) != (after.number, after.meter):
            break
        jump_gu = GU_PER_MGAL * (after.reading.gravity_mgal - before.reading.gravity_mgal)
        if abs(jump_gu - tare_gu) < abs(tare_gu) / 3:
            return after
    return None
