"""Whatever comes, and in whatever order, the reducer's rows are those that the night derives afresh."""

from collections import deque
from contextlib import suppress
from random import Random

import pytest

from heligrav.errors import InputError
from heligrav.reduction.rows import loop_row, station_row
from heligrav.reduction.stored import reduce_stored
from heligrav.simulators.flight.plan import moved
from heligrav.simulators.mishaps.crew import Stop
from heligrav.simulators.mishaps.day import HABITS, Day
from heligrav.simulators.mishaps.days import ready_crew
from heligrav.storage.store import Store
from heligrav.storage.wire import from_map

STOPS = 10


def upset_the_receivers(crew, chance):
    for name, receiver in crew.aircraft.receivers.items():
        if chance.random() < 0.25:
            receiver.stalled_until_s = crew.aircraft.now_s + chance.uniform(5, 300)
        if chance.random() < 0.2:
            crew.aircraft.silence(name, chance.uniform(5, 200))


def make_any_entry(crew, chance):
    """It need not be a sensible one."""
    keys = [reading.key for _, reading in crew.computer.booked_readings()]
    if not keys:
        return
    key, station = chance.choice(keys), chance.choice(list(crew.site.landings))
    entries = [
        ("drop", {"reading": key}),
        ("accept", {"reading": key}),
        ("station", {"reading": key, "station": station}),
        ("height", {"reading": key, "value": 0.4}),
        ("tare", {"reading": key, "value": chance.uniform(-5, 5)}),
        ("clock", {"reading": key, "value": chance.choice([-3600, -100, 15, 200])}),
        ("reading", {"station": station, "value": crew.meter.memory[-1].gravity_mgal}),
        ("skip", {"station": station, "text": "Water"}),
    ]
    if made := list(crew.computer.screen.edits.rows):
        entries += 2 * [("undo", {"target": chance.choice(made)})]
    kind, fields = chance.choice(entries)
    with suppress(InputError):  # the console refuses a few
        crew.computer.enter(kind, **fields)


def any_stop(crew, chance, station):
    def happen(moment):
        if chance.random() < 0.3:
            upset_the_receivers(crew, chance)
        if chance.random() < 0.2:
            make_any_entry(crew, chance)
        if chance.random() < 0.1:
            crew.meter.faults.append(chance.choice(["tilt", "wild"]))

    def number():
        return chance.choice([*crew.site.landings, "77"]) if chance.random() < 0.15 else ""

    point = moved(crew.site.landings[station], chance.choice([0, 0, 0, 0, 40, 300]), 1)
    return Stop(
        station,
        point,
        happen,
        readings=chance.choice([0, 1, 2, 2, 2, 2, 3]),
        meter_number=number(),
        keyed_number=number(),
        keyed_late=chance.random() < 0.1,
        typos_mgal=deque(chance.choices([0, 0, 0, 0, 0, 0, 0.36, None], k=3)),
    )


def assert_the_same(computer):
    computer.log()
    with Store(computer.survey.database_path) as store:
        night, screen = reduce_stored(computer.survey, store), computer.screen
    for live, rows in (
        (screen.stations.rows, [station_row(o) for o in night.occupations]),
        (screen.loops.rows, [loop_row(loop) for loop in night.loops]),
    ):
        assert sorted(live) == sorted(row["key"] for row in rows)
        for row in rows:
            shown = live[row["key"]]
            expected = from_map(type(shown), row | {"shift": shown.shift})
            for name, value in expected._asdict().items():
                assert getattr(shown, name) == pytest.approx(value, abs=1e-7), (name, shown)


@pytest.mark.parametrize(
    "seed", [*range(16), *(pytest.param(n, marks=pytest.mark.slow) for n in range(16, 80))]
)
def test_after_every_stop_the_live_rows_are_the_nights(tmp_path, seed):
    chance, habit = Random(seed), list(HABITS)[seed % len(HABITS)]
    crew = ready_crew(Day(seed, 6, habit, obedient=False), tmp_path)
    for station in ["1", *chance.choices(list(crew.site.landings), k=STOPS - 2), "1"]:
        crew.make_stop(any_stop(crew, chance, station))
        assert_the_same(crew.computer)
    crew.dump()
    crew.wait(300)
    assert_the_same(crew.computer)
    assert len(crew.computer.screen.stations.rows) >= 3
