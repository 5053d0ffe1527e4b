"""The life of an alert: raised once, changed, acknowledged, shelved, masked and cleared."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from heligrav.checks.findings import Finding
from heligrav.checks.rules import RULES
from heligrav.daemon.voice.wording import spoken
from heligrav.storage.topics import Record
from heligrav.survey.bus_records import Alert, MaskedAlert
from heligrav.survey.records import Edit

ACTIVE, ACKNOWLEDGED, SHELVED, CLEARED = "active", "acknowledged", "shelved", "cleared"
SHIFT = ""
"""The scope of the rules that belong to no one occupation. An occupation's scope is its key."""


class Cause(NamedTuple):
    rule: str
    finding: Finding


class Alerts:
    """Compares the causes that hold with the alerts that stand, one scope at a time."""

    def __init__(self, shift_number: int) -> None:
        self._shift_number = shift_number
        self._standing: dict[str, dict[str, Alert]] = {}  # by scope, then by cause
        self._masked: dict[str, set[str]] = {}
        self._raised: Counter[str] = Counter()

    @property
    def scopes(self) -> list[str]:
        """Those that have an alert, standing or masked, in an order that a restart does not change."""
        return sorted({*self._standing, *self._masked})

    def standing(self, scope: str) -> list[Alert]:
        return list(self._standing.get(scope, {}).values())

    def restore(self, published: Iterable[Alert | MaskedAlert]) -> None:
        """Sets the state to what these records left."""
        self._standing, self._masked, self._raised = {}, {}, Counter()
        for alert in published:
            scope, key = alert.occupation, _key(alert.id)
            if isinstance(alert, MaskedAlert):
                self._masked.setdefault(scope, set()).add(key)
            elif alert.state == CLEARED:
                self._standing.get(scope, {}).pop(key, None)
            else:
                self._raised[key] += alert.event == "raised"
                self._standing.setdefault(scope, {})[key] = alert
                self._masked.get(scope, set()).discard(key)

    def update(
        self,
        scope: str,
        causes: Iterable[Cause],
        now_s: float | None,
        directions: Callable[[], str] = str,
        overhead: Collection[str] = (),
    ) -> list[Record]:
        """`directions` says the way back to the station. `overhead` are the shift's rules that reach it."""
        holding = {f"{rule}/{scope or finding.subject}": Cause(rule, finding) for rule, finding in causes}
        present = {*overhead, *(cause.rule for cause in holding.values())}
        masks = {
            key: mask
            for key, (rule, _) in holding.items()
            for mask in RULES[rule].masked_by
            if mask in present
        }
        standing, was_masked = self._standing.pop(scope, {}), self._masked.pop(scope, set())
        ended = [key for key in standing if key not in holding or key in masks]
        out: list[Record] = [
            standing.pop(key)._replace(event=CLEARED, event_time=now_s, cleared=now_s, state=CLEARED)
            for key in ended
        ]
        for key, (rule, finding) in holding.items():
            if key in masks:
                if key not in was_masked:
                    out.append(_masked(key, scope, rule, finding, masks[key], now_s))
            elif key not in standing:
                standing[key] = self._raise(key, scope, rule, finding, directions(), now_s)
                out.append(standing[key])
            elif _has_changed(standing[key], finding):
                changed = standing[key]._replace(event="changed", event_time=now_s, station=finding.station)
                standing[key] = _worded(changed, finding, directions())
                out.append(standing[key])
        if standing:
            self._standing[scope] = standing
        if masks:
            self._masked[scope] = set(masks)
        return out

    def answer(self, edit: Edit, now_s: float | None) -> list[Record]:
        """Acknowledges or shelves the alert that an edit names."""
        alert = next((alert for alert in self.all() if _key(alert.id) == _key(edit.target)), None)
        if alert is None:
            return []
        if edit.kind == "acknowledge":
            alert = alert._replace(state=ACKNOWLEDGED, acknowledged=now_s, shelved_until=None)
        else:
            alert = alert._replace(state=SHELVED, shelved_until=(now_s or 0.0) + 60 * (edit.value or 0.0))
        return [self._store(alert, alert.state, now_s)]

    def reopen(self, edit: Edit, now_s: float | None) -> list[Record]:
        """Undoes an acknowledgement or a shelving."""
        return self._reactivate(
            lambda alert: _key(alert.id) == _key(edit.target) and alert.state != ACTIVE, now_s
        )

    def unshelve(self, now_s: float) -> list[Record]:
        return self._reactivate(
            lambda alert: alert.state == SHELVED and (alert.shelved_until or 0.0) <= now_s, now_s
        )

    def _reactivate(self, due: Callable[[Alert], bool], now_s: float | None) -> list[Record]:
        return [
            self._store(
                alert._replace(state=ACTIVE, acknowledged=None, shelved_until=None), "unshelved", now_s
            )
            for alert in self.all()
            if due(alert)
        ]

    def all(self) -> list[Alert]:
        return [alert for alerts in self._standing.values() for alert in alerts.values()]

    def _store(self, alert: Alert, event: str, now_s: float | None) -> Alert:
        alert = alert._replace(event=event, event_time=now_s)
        self._standing[alert.occupation][_key(alert.id)] = alert
        return alert

    def _raise(
        self, key: str, scope: str, rule: str, finding: Finding, way: str, now_s: float | None
    ) -> Alert:
        self._raised[key] += 1
        alert_id = f"{key}#{self._shift_number}.{self._raised[key]}"
        alert = Alert(alert_id, now_s, rule, RULES[rule].priority, finding.station, scope, event_time=now_s)
        return _worded(alert, finding, way)


def _key(alert_id: str) -> str:
    return alert_id.rpartition("#")[0]


def _has_changed(alert: Alert, finding: Finding) -> bool:
    is_renumbered = bool(alert.occupation) and alert.station != finding.station
    return is_renumbered or (alert.cause, alert.action) != (finding.message, finding.action)


def _worded(alert: Alert, finding: Finding, way: str) -> Alert:
    message = f"{finding.message} {way}".strip()
    return alert._replace(
        cause=finding.message, message=message, spoken=spoken(message), action=finding.action
    )


def _masked(key: str, scope: str, rule: str, finding: Finding, mask: str, now_s: float | None) -> MaskedAlert:
    return MaskedAlert(
        f"{key}#masked", f"masked by {mask}", now_s, rule, finding.station, finding.message, scope
    )
