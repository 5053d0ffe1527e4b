"""An operator who does what the screen says, and knows nothing else but what the crew itself did."""

from heligrav.checks.findings import CHECK_THE_NUMBER
from heligrav.checks.tare_rules import DUMP_A_SPARE
from heligrav.formats.times import HOUR_S
from heligrav.gravity.constants import FREE_AIR_GU_PER_M, GU_PER_MGAL
from heligrav.simulators.mishaps.crew import Crew, Stop
from heligrav.simulators.mishaps.truth import Visit
from heligrav.survey.bus_records import Alert

_STEPS_AT_A_STOP, _MOST_READINGS, _ROUNDS = 12, 7, 5
_WAIT_FOR_A_FIX_S = HOUR_S / 4
_READ_AGAIN = (
    "tilt", "duration", "noise", "rejections", "temperature", "disagreement", "too-few-readings",
    "no-position", "moving", "gnss-quality", "offset", "anomaly", "repeat-position", "unread-landing",
)  # fmt: skip
_LOOK_FOR_A_TARE = ("closure", "repeat-gravity")
_TARE_GU = 1.0


class Operator(Crew):
    """A careless one flies the route and nothing more."""

    def work(self, stop: Stop) -> None:
        self.make_stop(stop)
        if self.day.obedient and not stop.passed_by and not stop.hurried:
            self.heed()
            if self._alerts("no-opening-control") and stop.station not in self.site.controls:
                self.read_station(self.site.controls[0])

    def read_station(self, station: str) -> None:
        self.work(Stop(station, self.site.landings[station]))

    def close_loop(self, stop: Stop, dump: bool = True) -> None:
        """Flies what is owed, reads the control, and goes out again for whatever that brings to light."""
        self._fly_back()
        self.work(stop)
        for _ in range(_ROUNDS):
            self.key_in_late()
            if dump and self.habit.dump_at_close:
                for meter in sorted(self.meters, key=lambda meter: meter is self.meter):
                    self.dump(meter)
            self.wait(20)
            if not self.day.obedient:
                return
            self.heed()
            if not self._alerts("repeat-gravity"):
                self._drop_a_failed_opening()
            if not (self._owes_a_control() or self._fly_back() or self._find_tare()):
                return
            self.read_station(self.site.controls[0])

    def heed(self) -> None:
        """Deals with all that can be dealt with before lift-off."""
        for _ in range(_STEPS_AT_A_STOP):
            steps = self._send_what_is_missing, self._tap_an_action, self._check_a_number, self._read_again
            if not any(step() for step in steps):
                return

    def _alerts(self, *rules: str) -> list[Alert]:
        return [alert for alert in self.computer.alerts() if alert.rule in rules]

    def _send_what_is_missing(self) -> bool:
        """The screen has fewer readings than the operator took, so the meter is dumped."""
        lacks = self.computer.verdict() in ("waiting", "reading") or self._alerts("unread-landing")
        unsent = any(
            len(v.received) < len(v.readings) and v.readings[-1] in self.meter.memory for v in self.visits
        )
        is_asked = any(DUMP_A_SPARE in alert.message for alert in self.computer.alerts())
        if wanted := bool(self.habit.rows and lacks and unsent) or (
            is_asked and self.named is not self.meter
        ):
            self.dump()
        return wanted

    def _tap_an_action(self) -> bool:
        for alert in self.computer.alerts():
            if alert.action and self._agrees_with(alert.action["edit"]) and self.computer.tap(alert):
                if alert.action["edit"]["kind"] == "tare":
                    self.note_tare(
                        self._knocked_at(alert.action["edit"]["station"])[-1], alert.action["edit"]["value"]
                    )
                self.wait(4)
                return True
        return False

    def _check_a_number(self) -> bool:
        """Where no fix can, the screen asks the crew, who know where they were."""
        for alert in self.computer.alerts():
            verdict = self.computer.screen.verdicts.rows.get(alert.occupation)
            if verdict and CHECK_THE_NUMBER in alert.message:
                keys = [listed.key for listed in verdict.readings]
                visits = [v for v in self.visits if any(self.is_of(v, listed) for listed in verdict.readings)]
                if len(visits) == 1 and (station := visits[0].place.station) != verdict.station:
                    self.computer.enter("station", reading=keys[0], until=keys[-1], station=station)
                    return True
        return False

    def _agrees_with(self, edit: dict[str, str]) -> bool:
        """Two buttons ask what only the crew can know: whether the meter was knocked, or a reading meant."""
        if edit["kind"] == "tare":
            return bool(self._knocked_at(edit["station"]))
        if edit["kind"] == "dismiss":
            return edit["station"] in self.given_up or not self._visits_to(edit["station"])
        return True

    def _visits_to(self, station: str) -> list[Visit]:
        return [visit for visit in self.visits if station and visit.place.station == station]

    def _knocked_at(self, station: str) -> list[Visit]:
        return [visit for visit in self._visits_to(station) if visit.knocked]

    def _read_again(self) -> bool:
        if self.computer.verdict() not in ("reading", "read-again") or not self.stop.station:
            return False
        held = (
            self._alerts(*_LOOK_FOR_A_TARE)
            and not self._alerts(*_READ_AGAIN)
            and len(self.visit.readings) > 2
        )
        if held or len(self.visit.readings) >= _MOST_READINGS:
            return False
        until_s = self.aircraft.now_s + _WAIT_FOR_A_FIX_S
        while not self.computer.has_fix() and self.aircraft.now_s < until_s:
            self.wait(10)
        self.read()
        if not self.habit.rows and not self.habit.keyed:
            self.dump()
        return True

    def _fly_back(self) -> bool:
        """Whether there was anywhere to fly back to."""
        if not self.day.obedient:
            return False
        asked = {alert.station for alert in self._alerts(*_READ_AGAIN)}
        asked |= {
            owed.partition(",")[0] for owed in self.computer.screen.outlook.owed if "no control" in owed
        }
        for station in (stations := [name for name in self.site.stations if name in asked - self.given_up]):
            self.read_station(station)
        return bool(stations)

    def _owes_a_control(self) -> bool:
        """Takes up the meter that owes it."""
        outlook = self.computer.screen.outlook
        for meter in self.meters:
            if f"a closing control with meter {meter.serial}" in outlook.owed:
                self.meter = meter
                return True
        return outlook.loop_deadline is not None or bool(self._alerts("no-opening-control"))

    def _drop_a_failed_opening(self) -> None:
        if any("drop that control's readings" in alert.message for alert in self._alerts("closure")):
            visit = next(v for v in self.visits if v.place.station in self.site.controls and self.booked(v))
            for listed in self.booked(visit):
                self.computer.enter("drop", reading=listed.key)
                visit.dropped += 1

    def _find_tare(self) -> bool:
        """Repeats its stations, last first. Where one reads otherwise than it did, a jump came after it."""
        if not (alerts := self._alerts("closure") or self._alerts("repeat-gravity")):
            return False
        serial = self.computer.screen.stations.rows[alerts[0].occupation].meter
        self.meter = next(meter for meter in self.meters if meter.serial == serial)
        visits = [v for v in self.visits if self._used_mgal(v) and v.readings[0].meter == serial]
        now_gu: dict[str, float] = {}
        for before, after in zip(visits[-2::-1], visits[::-1], strict=False):
            station, landing = before.place.station, self.site.landings[before.place.station]
            # Reading one that is given up would bring it back, and one off its landing is no repeat.
            if station in self.given_up or before.place != self.site.place(station, landing):
                continue
            if station not in now_gu:
                self.make_stop(Stop(station, landing))
                now_gu[station] = self._level_gu(self.visit, [r.gravity_mgal for r in self.visit.readings])
            if abs(jump_gu := now_gu[station] - self._level_gu(before, self._used_mgal(before))) > _TARE_GU:
                self.computer.enter("tare", reading=self.booked(after)[0].key, value=round(jump_gu, 2))
                self.note_tare(after, jump_gu)
                return True
        self._drop_a_failed_opening()
        return True

    def _used_mgal(self, visit: Visit) -> list[float]:
        """The readings that the screen has taken for a visit, if two agree."""
        used = [listed.gravity_mgal for listed in self.booked(visit) if listed.used]
        return used if len(used) > 1 else []

    def _level_gu(self, visit: Visit, readings_mgal: list[float]) -> float:
        """By the last, as a tare may lie between it and the rest."""
        return GU_PER_MGAL * readings_mgal[-1] + FREE_AIR_GU_PER_M * visit.meter_height_m - visit.tared_gu
