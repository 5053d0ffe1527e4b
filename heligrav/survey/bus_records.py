"""The records that travel on the bus, besides `Fix`, `MeterHeader` and `Edit` in records.py.

Field names are the keys on the wire, where `time_s` is `time`. Times are seconds since 1970 in UTC, on the
shift's clock. A new field needs a default, so that messages spooled without it still decode.
"""

from typing import Annotated, Any, NamedTuple

from heligrav.survey.records import Quality, Reading

FLAT = "flat"
"""Marks a nested record whose fields stand beside its parent's on the wire."""

SPARSE = "sparse"
"""Marks a field that is left off the wire while it has its default."""

EARLIER_SHIFT = 0
"""The `shift` of a station that an earlier one left in the meter's memory."""

Cursor = tuple[int, int]
"""A place in a stream: a run, and the offset in its file up to which messages have been read."""


DATA, OPENED, LOST = "data", "opened", "lost"  # what a `PortEvent` may say of its port


class PortEvent(NamedTuple):
    """Bytes received on a port, or a pause or fault between them."""

    event: str
    data: bytes
    noise: int = 0  # reports of skipped lines


class NewReading(NamedTuple):
    """A reading, the first time that the meter sends it."""

    reading: Annotated[Reading, FLAT]
    time_s: float  # its start
    single: bool = False  # it came by itself, with no repeats before it, so probably as it ended


class DumpEnd(NamedTuple):
    """The meter's line has fallen quiet after new readings that did not come singly."""


class Tick(NamedTuple):
    """Time that has passed on the computer while nothing set the shift's clock."""

    elapsed_s: float
    restarted: bool = False  # and an unknown time more, while the computer was off


# What a `LinkState` or a `PortStatus` may say.
UP = "up"
WAITING = "waiting"  # the port is open, and no record has come yet
MISSING = "missing"  # the port cannot be opened
SILENT = "silent"
NO_FIX = "no-fix"
UNDATED = "undated"  # a receiver sends the time of day alone
GARBLED = "garbled"
SWAPPED = "swapped"  # the other kind of instrument is on the port
STOPPED = "stopped"  # of a service
INSTRUMENT_FAULTS = (SILENT, NO_FIX, UNDATED, GARBLED, SWAPPED)  # which reopening the port does not mend


class LinkState(NamedTuple):
    """The new state of an instrument's port, or of a service."""

    name: str
    state: str
    cause: str = ""
    time_s: float | None = None  # receivers only


class HostState(NamedTuple):
    """The field computer's disk, battery and sound, and the services' troubles."""

    free_mb: int | None = None
    battery_percent: float | None = None  # None on outside power
    disk_error: str = ""
    database_error: str = ""
    settings_error: str = ""  # the last good settings are in force
    sound_error: str = ""
    fault: str = ""  # names a record that a service could not handle, and has stepped over


class NewShift(NamedTuple):
    """The start of a shift after the first."""

    number: int
    time_s: float
    first_stamp: int
    cursors: dict[str, Cursor]
    carried: tuple[LinkState | HostState, ...] = ()  # as they stood at the end of the shift before


class SettingsText(NamedTuple):
    """A settings file that is in force."""

    file: str
    text: str


class Mark(NamedTuple):
    """How far the checker had read each stream when it published the messages that follow."""

    cursors: dict[str, Cursor]


class Alert(NamedTuple):
    """An alert as it stands after one event in its life."""

    id: str
    time_s: float | None  # when it was raised
    rule: str
    priority: str
    station: str = ""
    occupation: str = ""  # empty for an alert on the whole shift
    cause: str = ""
    message: str = ""  # the cause, and the way back to the station
    spoken: str = ""
    action: dict[str, Any] | None = None  # a button on the console: its label, and the edit that it posts
    state: str = "active"
    event: str = "raised"
    event_time: float | None = None
    cleared: float | None = None
    acknowledged: float | None = None
    shelved_until: float | None = None


class MaskedAlert(NamedTuple):
    """An alert that is withheld because another is its cause."""

    id: str
    event: str
    event_time: float | None
    rule: str
    station: str
    message: str
    occupation: str


class CheckResult(NamedTuple):
    """One figure of a reading beside its limit."""

    rule: str
    label: str
    value: float
    limit: float
    unit: str
    passed: bool


class JudgedReading(NamedTuple):
    key: str
    time_s: float
    gravity_mgal: float
    typed: bool = False
    used: bool = False
    faults: tuple[str, ...] = ()
    checks: tuple[CheckResult, ...] = ()
    clock_shift_s: float = 0.0  # the field book's correction, which `time_s` includes


class Closing(NamedTuple):
    """How a loop has closed, and what the shift still lacks."""

    closure_gu: float | None
    drift_gu_per_h: float | None
    within_limits: bool
    repeats: int
    repeats_wanted: int
    owed: tuple[str, ...] = ()


class Verdict(NamedTuple):
    """What the operator should do at a station."""

    verdict: str  # waiting, reading, read-again or good
    headline: str
    message: str
    station: str = ""
    spoken: str = ""
    time_s: float | None = None
    occupation: str = ""
    meter: str = ""
    readings: tuple[JudgedReading, ...] = ()  # the latest
    elsewhere: Annotated[bool | None, SPARSE] = None  # the aircraft has landed at another station since
    dropped: Annotated[tuple[JudgedReading, ...], SPARSE] = ()
    unchecked: Annotated[tuple[str, ...], SPARSE] = ()  # the checks that could not run, and why
    action: Annotated[dict[str, Any] | None, SPARSE] = None  # that of the alert that holds the aircraft
    closing: Annotated[Closing | None, SPARSE] = None  # at a control that closes a loop


class LiveStation(NamedTuple):
    """An occupation as the reducer last valued it."""

    key: str
    shift: int
    station: str
    time_s: float
    type: str
    latitude: float | None
    longitude: float | None
    height_m: float | None
    position_source: str
    observed_gu: float | None
    free_air_gu: float | None
    bouguer_gu: float | None
    error_gu: float | None
    bouguer_error_gu: float | None
    preliminary: bool
    accepted: bool
    meter: str
    readings: int
    removed: Annotated[bool, SPARSE] = False


class LiveLoop(NamedTuple):
    """A loop as the reducer last valued it."""

    key: str
    shift: int
    meter: str
    opened: float
    closed: float | None
    opening_control: str
    closing_control: str
    closure_gu: float | None
    drift_gu_per_h: float | None
    drift_error_gu_per_h: float | None
    stations: int
    repeats: int
    sound: bool = False  # it closed within the limits, between controls that were read well
    removed: Annotated[bool, SPARSE] = False


class PortStatus(NamedTuple):
    state: str
    cause: str = ""
    bytes: int = 0
    records: int = 0
    noise: int = 0


class MeterStatus(NamedTuple):
    dumping: bool = False
    dump_readings: int = 0


class ReceiverStatus(NamedTuple):
    quality: Quality | None = None
    satellites: int | None = None


class Status(NamedTuple):
    """A service's heartbeat. Each service fills in the parts that it has."""

    disk_error: str = ""
    port: Annotated[PortStatus | None, FLAT] = None
    meter: Annotated[MeterStatus | None, FLAT] = None
    receiver: Annotated[ReceiverStatus | None, FLAT] = None
    database_error: Annotated[str | None, SPARSE] = None
    sound: Annotated[str | None, SPARSE] = None
    busy: Annotated[str | None, SPARSE] = None  # a long job that holds up its work
    sound_error: Annotated[str | None, SPARSE] = None
    fault: Annotated[str | None, SPARSE] = None  # as in HostState, while it is recent


class Outlook(NamedTuple):
    """The shift's clock, the aircraft and the open loop, as the checker sees them."""

    time_s: float | None = None
    fresh: bool = False  # data came in the last ten minutes
    latitude: float | None = None
    longitude: float | None = None
    speed_m_per_s: float | None = None
    course_deg: float | None = None
    landed: bool = False
    receiver: str = ""  # the one that sets the clock
    meter: str = ""
    loop_opened: float | None = None
    loop_deadline: float | None = None
    next_call: float | None = None
    sure: bool = False  # the time is known, and no restart has come since
    fix_age_s: float | None = None  # of the position
    owed: tuple[str, ...] = ()  # what would be lacking if the loop closed now


class Ping(NamedTuple):
    """In a replay, asks the checker to answer once it has read the sender's stream up to `run`, `since`."""

    number: int
    run: int
    since: int


class Pong(NamedTuple):
    number: int
    name: str  # the stream that sent the ping
