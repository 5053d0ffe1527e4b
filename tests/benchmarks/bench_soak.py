"""Kills services at random through a shift, and compares the result with a calm run's."""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from random import Random

from heligrav.simulators.flight.generate import DEMO, generate_flight
from tests.benchmarks.report import figure
from tests.daemon.crew import Crew, kill, restart_driver, results, rig_for

KILLS = 100
DRIVERS = ("meter", "front", "tail")
VICTIMS = (*DRIVERS, *2 * ("checker", "reducer", "logger", "bus"), "console", "everything")


def fly(flight, folder, victims, random):
    """Drivers die while their ports are quiet, since a dead one hears nothing. The rest die at work."""
    due = [[] for _ in flight.readings]
    for victim in victims:
        random.choice(due).append(victim)
    with rig_for(flight, folder) as rig:
        crew = Crew(rig, flight)
        for doomed in due:
            crew.send_fixes()
            reading = crew.send_reading()
            for name in doomed:
                if name not in (*DRIVERS, "everything"):
                    time.sleep(random.uniform(0, 0.004))
                    kill(rig, name)
            crew.await_verdict(reading)
            for name in doomed:
                if name in DRIVERS:
                    restart_driver(rig, name)
                elif name == "everything":
                    rig.kill_everything()
                    rig.start()
        crew.send_dump()
    assert "Traceback" not in rig.log.read_text()
    return results(rig)


def main(seed=1):
    flight, random = generate_flight(DEMO), Random(seed)
    victims = random.choices(VICTIMS, k=KILLS)
    with tempfile.TemporaryDirectory() as scratch:
        calm = fly(flight, Path(scratch, "calm"), [], random)
        soaked = fly(flight, Path(scratch, "soaked"), victims, random)
    print(f"killed: {dict(Counter(victims))}", file=sys.stderr)
    for table, rows in soaked.items():
        differing = set(rows) ^ set(calm[table])
        for row in differing:
            print(f"only {'after kills' if row in rows else 'when calm'}: {row}", file=sys.stderr)
        measured = f"{len(rows):,}, of which {len(differing)} differ"
        name = f"{table} after {KILLS} random kills"
        figure(name, measured, f"calm run {len(calm[table]):,}", "the same", rows == calm[table])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
