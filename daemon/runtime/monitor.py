"""Watches the field computer, the settings and the services, and records each change for the checker."""

import shutil
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from heligrav.daemon.bus.publisher import Publisher
from heligrav.daemon.bus.sockets import receive, subscriber_socket
from heligrav.daemon.good_settings import SettingsWatch
from heligrav.daemon.runtime.service import Service, watchdog_s
from heligrav.storage.topics import MONITOR, Record
from heligrav.survey.bus_records import STOPPED, UP, HostState, LinkState, Status

POWER_SUPPLIES = Path("/sys/class/power_supply")
_HOST_S = 5.0


def battery_percent(supplies: Path = POWER_SUPPLIES) -> float | None:
    """The charge of the computer's own batteries while it runs on them. None on outside power."""
    charges, discharging = [], False
    for supply in supplies.glob("*"):
        with suppress(OSError, ValueError):
            peripheral = (supply / "scope").exists() and (supply / "scope").read_text().strip() == "Device"
            if (supply / "type").read_text().strip() == "Battery" and not peripheral:
                charges.append(float((supply / "capacity").read_text()))
                discharging |= (supply / "status").read_text().strip() == "Discharging"
    return sum(charges) / len(charges) if discharging else None


class Monitor:
    def __init__(self, service: Service, watched: Iterable[str]) -> None:
        self._service, self._limits = service, service.survey.settings.limits
        self._publisher = Publisher(service.survey, MONITOR)
        # A socket of its own, so that the checker is not woken for every beat.
        self._socket = subscriber_socket(service.survey.folder, ["status"])
        self._heard_s = dict.fromkeys((service.name, *watched), time.monotonic())
        self._statuses: dict[str, Status] = {}
        self._started_s = self._checked_s = time.monotonic()
        self._host_s = 0.0
        self._polled = HostState()
        self._settings = SettingsWatch(service.survey)

    def check(self, links: Mapping[str, LinkState], host: HostState) -> None:
        """Records wherever things differ from what the checker last recorded."""
        now_s = time.monotonic()
        if now_s - self._checked_s > 3:  # this process was the one that stalled
            self._heard_s = dict.fromkeys(self._heard_s, now_s)
        self._checked_s = now_s
        self._receive(now_s)
        self._publisher.sync_if_due()
        self._publisher.publish([*self._services(links, now_s), *self._host(host, now_s)])

    def record(self, inputs: Sequence[Record]) -> None:
        """Publishes inputs that the checker itself gives rise to, so that a replay has them too."""
        if inputs:
            self._publisher.publish(inputs)

    def close(self) -> None:
        self._publisher.close()
        self._socket.close()

    def _receive(self, now_s: float) -> None:
        for envelope, status in receive(self._socket):
            if isinstance(status, Status) and envelope.stream in self._heard_s:
                self._heard_s[envelope.stream], self._statuses[envelope.stream] = now_s, status

    def _services(self, links: Mapping[str, LinkState], now_s: float) -> list[LinkState]:
        """A service that is restarted promptly has lost nothing, and needs no alert."""
        silent = {name for name, heard_s in self._heard_s.items() if now_s - heard_s > 0.75 * watchdog_s()}
        # When its own beat does not come back, the bus is the cause of every silence.
        if now_s - self._heard_s[self._service.name] > 0.4 * watchdog_s():
            silent = {"bus"} if silent else set()
        out: list[LinkState] = []
        for name, heard_s in self._heard_s.items():
            recorded = name in links and links[name].state == STOPPED
            if name in silent and not recorded:
                out.append(LinkState(name, STOPPED))
            elif recorded and name in self._statuses and now_s - heard_s < 2:
                port = self._statuses[name].port
                out.append(LinkState(name, port.state if port else UP))
        return out

    def _host(self, recorded: HostState, now_s: float) -> list[HostState]:
        if now_s - self._host_s >= _HOST_S:
            self._host_s = now_s
            free_mb = None
            with suppress(OSError):
                free_mb = shutil.disk_usage(self._service.survey.folder).free // 1_000_000
            self._polled = HostState(free_mb, battery_percent(), settings_error=self._settings.problem())
        statuses = [Status(self._service.publisher.disk_error), *self._statuses.values()]
        host = self._polled._replace(
            disk_error=next((status.disk_error for status in statuses if status.disk_error), ""),
            database_error=next((status.database_error for status in statuses if status.database_error), ""),
            sound_error=next((status.sound_error for status in statuses if status.sound_error), ""),
            fault=" ".join(status.fault for status in statuses if status.fault),
        )
        # Until the other services are heard, their faults are unknown, and they could not hear of ours.
        early = len(self._statuses) < len(self._heard_s) and now_s - self._started_s < 0.5 * watchdog_s()
        return [] if early or self._state(host) == self._state(recorded) else [host]

    def _state(self, host: HostState) -> tuple[object, ...]:
        free_mb, percent = host.free_mb, host.battery_percent
        return (
            host._replace(free_mb=None, battery_percent=None),
            free_mb is not None and free_mb < self._limits.disk_mb,
            percent is not None and percent < self._limits.battery_percent,
        )
