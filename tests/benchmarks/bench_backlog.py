"""The daemon with much to catch up on: a long dump, or yesterday's fixes. Name parts to run only those."""

import json
import os
import shutil
import sys
import tempfile
import time
from dataclasses import replace
from itertools import chain, count, islice
from pathlib import Path
from statistics import median
from urllib.parse import urljoin
from urllib.request import Request, urlopen

from heligrav.drivers.cg5_writer import text_dump, text_header, text_row
from heligrav.formats.times import HOUR_S
from heligrav.simulators.flight.generate import FlightSpec, generate_flight
from heligrav.simulators.nmea import epoch_sentences
from heligrav.storage.spool import read_all
from heligrav.storage.store import Store
from tests.benchmarks.bench_field import SHIFT, first_verdict_s
from tests.benchmarks.report import figure, remark
from tests.daemon.crew import Crew, rig_for
from tests.rig import wait_until

SETTLE_S = 2.0  # before a timed dump, for the work on what came before it to end


def answer_s(rig, dump, is_answer):
    """From a dump's first byte to the verdict. A pseudo-terminal has no baud rate to wait for."""
    time.sleep(SETTLE_S)
    before = len(rig.said("verdict"))
    start_s = time.perf_counter()
    rig.send("meter", dump)
    wait_until(lambda: any(map(is_answer, rig.said("verdict")[before:])))
    return time.perf_counter() - start_s


def holds(reading):
    return lambda verdict: any(
        judged["gravity_mgal"] == reading.gravity_mgal and not judged["typed"]
        for judged in verdict["readings"]
    )


def after_unseen_rows_s(folder, rows):
    """Today's rows have come singly. The dump has `rows` of earlier days, then today's and one more."""
    spec = FlightSpec(stations=120, planned_days=12, receivers=1)
    old = chain.from_iterable(generate_flight(replace(spec, day=day)).readings for day in count())
    unseen, today = list(islice(old, rows)), generate_flight(replace(spec, day=11))
    with rig_for(today, folder) as rig:
        crew = Crew(rig, today)
        crew.fly(21)
        crew.send_fixes()
        return answer_s(rig, text_dump(unseen + today.readings[:22], today.header), holds(today.readings[21]))


def key_in(rig, reading):
    entry = {"id": f"keyed-{reading.clock_s:.0f}", "kind": "reading"}
    entry |= {"station": reading.station, "value": reading.gravity_mgal}
    request = Request(urljoin(rig.url, "/api/edits"), json.dumps(entry).encode())
    request.add_header("Content-Type", "application/json")
    urlopen(request).close()


def after_keyed_rows_s(folder, rows):
    """`rows` have been keyed in at their stations. The dump confirms them, and has one more."""
    flight = generate_flight(FlightSpec(stations=250, planned_days=1, receivers=1, spacing_m=500))
    with rig_for(flight, folder) as rig:
        crew = Crew(rig, flight)
        for reading in flight.readings[:rows]:
            crew.send_fixes()
            key_in(rig, reading)
            crew.taken += 1
        crew.send_fixes()
        wait_until(lambda: any(
            judged["key"] == f"keyed-{reading.clock_s:.0f}"
            for verdict in rig.said("verdict")[-5:] for judged in verdict["readings"]
        ))  # fmt: skip
        return answer_s(
            rig, text_dump(flight.readings[: rows + 1], flight.header), holds(flight.readings[rows])
        )


def dumps(folder):
    for what, rows, timed in (
        ("starts with {:,} unseen rows", 2000, after_unseen_rows_s),
        ("confirms {:,} keyed-in readings", 500, after_keyed_rows_s),
    ):
        tenth_s, took_s = (timed(folder / f"{timed.__name__}-{n}", n) for n in (rows // 10, rows))
        figure(
            f"today's verdict after a dump that {what.format(rows)}",
            f"{took_s:.2f} s",
            "",
            "2 s",
            took_s <= 2,
        )
        ratio, base = took_s / tenth_s, f"{rows // 10}: {tenth_s:.2f} s"
        figure("against a tenth of the rows", f"{ratio:.1f} times", base, "12 times", ratio <= 12)


def record_shift(folder, flight):
    """Through the daemon, without listening to it: a shift at 20 Hz is millions of messages."""
    with rig_for(flight, folder) as rig:
        rig.send("meter", text_header(flight.header))
        epochs = zip(*(flight.epochs(name) for name in flight.spec.receiver_names), strict=True)
        for reading, arrival_s in zip(flight.readings, flight.arrivals_s, strict=True):
            due = []
            for fixes in epochs:
                due.append(fixes)
                if fixes[0].time_s >= arrival_s:
                    break
            for fixes, style in zip(zip(*due, strict=True), flight.spec.styles, strict=True):
                rig.send(fixes[0].receiver, b"".join(epoch_sentences(fix, style) for fix in fixes))
            wait_until(lambda: is_logged(rig.survey))
            rig.send("meter", text_row(reading))


def is_logged(survey):
    with Store(survey.database_path) as store:
        return next(read_all(survey.raw_path, store.cursors()), None) is None


def megabytes(*paths):
    return sum(file.stat().st_size for path in paths for file in (path, *path.rglob("*"))) / 1e6


def morning(folder, shift=SHIFT, starts=6):
    """Each start is from a copy of the survey as it stood that evening."""
    times_s = {}
    for hz in (0.2, 1, 20):
        survey, yesterday = folder / f"{hz}", generate_flight(replace(shift, epoch_s=1 / hz))
        record_shift(survey, yesterday)
        hours = (yesterday.arrivals_s[-1] - yesterday.arrivals_s[0]) / HOUR_S
        raw, database = megabytes(survey / "raw"), megabytes(survey / "survey.sqlite")
        name = f"disk for {hours:.1f} h of two receivers at {hz} Hz"
        remark(name, f"{raw + database:,.0f} MB, of which the database is {database:,.0f}")
        today, turns_s = generate_flight(replace(shift, day=1)), []
        for _ in range(starts):
            copy = shutil.copytree(survey, folder / "morning")
            os.sync()  # or the daemon's own syncs wait for the copy
            turns_s.append(first_verdict_s(copy, today))
            shutil.rmtree(folder / "morning")
        times_s[hz] = median(turns_s)
        shutil.rmtree(survey)
    base = f"0.2 Hz: {times_s[0.2]:.2f} s; 1 Hz: {times_s[1]:.2f} s"
    name, met = "`run` to the first verdict, the morning after 20 Hz", times_s[20] <= 1.5 * times_s[0.2]
    figure(name, f"{times_s[20]:.2f} s", base, "as after 0.2 Hz, within half", met)


if __name__ == "__main__":
    for bench in (dumps, morning):
        if bench.__name__ in (sys.argv[1:] or [bench.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                bench(Path(scratch))
