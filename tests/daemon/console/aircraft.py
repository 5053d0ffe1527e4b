"""A generated shift flown through the real services a piece at a time, and a Chromium to look at it."""

import os
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from heligrav.daemon.runtime.supervisor import Supervisor, console_url
from heligrav.simulators.flight.camp_files import write_camp_files
from heligrav.simulators.flight.generate import generate_flight
from heligrav.simulators.opening import open_recording
from heligrav.simulators.player import CuedPlayer
from heligrav.simulators.terminals import Terminal
from heligrav.storage.running import CORE
from heligrav.storage.spool import read_all
from heligrav.storage.wire import to_wire
from heligrav.survey.folder import Survey
from tests.rig import wait_until

TABLET, UPRIGHT_TABLET, SMALL_TABLET = (1280, 800), (800, 1280), (1024, 600)
SQUARER_TABLET = (1024, 768)
PHONE, PHONE_ON_ITS_SIDE, SMALL_PHONE = (390, 844), (844, 390), (360, 640)
_PRINTED_S = 0.1


class Aircraft(ExitStack):
    """Time stands still between calls, as in a replay, so a slow test raises no alerts of its own."""

    def __init__(self, spec, folder, habit=None, settings="", routed=False):
        super().__init__()
        self.flight, self.folder = generate_flight(spec), folder / "survey"
        self.flight.write_survey(self.folder)
        self.flight.write_recording(folder / "recording")
        with (self.folder / "survey.toml").open("a") as file:
            file.write('\n[console]\nlisten = "127.0.0.1:0"\nsound = "off"\n' + settings)
        if routed:
            write_camp_files(self.flight, self.folder)
        self.survey = Survey(self.folder)
        self._recording = open_recording(folder / "recording", self.survey, habit)
        self._steps = list(self._recording.steps)

    def __enter__(self):
        terminals = {name: self.enter_context(closing(Terminal())) for name in self._recording.instruments}
        services = {name: ("--replay", "--port", terminal.path) for name, terminal in terminals.items()}
        services |= dict.fromkeys(("console", *CORE), ("--replay",))
        supervisor = self.enter_context(Supervisor(self.survey, services))
        self._supervisor = supervisor
        self._player = self.enter_context(closing(CuedPlayer(self.survey, terminals, supervisor.poll)))
        self.url = console_url(self.folder)
        return self

    def restart(self, name):
        """Kills a service, and waits for its successor."""
        child = next(child for child in self._supervisor._children if child.name == name)
        killed = child.process
        killed.kill()
        wait_until(lambda: self._supervisor.poll(0.05) or (child.process is not killed and child.ready))

    def fly_until(self, time_s):
        self._player.play([step for step in self._steps if step.time_s <= time_s])
        self._steps = [step for step in self._steps if step.time_s > time_s]

    def hold_meter_until(self, time_s):
        held = (s._replace(time_s=max(s.time_s, time_s)) if s.stream == "meter" else s for s in self._steps)
        self._steps = sorted(held, key=lambda step: step.time_s)

    def read(self, occupation, reading=-1):
        """Flies on until that reading of that occupation has been sent. Returns the occupation's truth."""
        truth = self.flight.truth[occupation]
        arrivals_s = [s for s in self.flight.arrivals_s if truth.landed_s <= s <= truth.left_s]
        self.fly_until(arrivals_s[reading] + _PRINTED_S)
        return truth


def on_disk(survey, topic):
    """What the spools' files hold at this instant."""
    return [to_wire(message) for message, _ in read_all(survey.raw_path) if message.topic == topic]


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def launch_chromium(playwright):
    names = (os.environ.get("CHROMIUM") or "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
    if not Path(path).exists():
        missing("Chromium (make test gets it)")
    # A tablet's browser is mute until it is touched.
    return playwright.chromium.launch(
        executable_path=path, args=["--autoplay-policy=document-user-activation-required"]
    )
