"""A reading on its way through the reduction."""

from dataclasses import dataclass, field

from heligrav.reduction.positions import Position
from heligrav.survey.records import Reading, reading_start_s
from heligrav.survey.settings import Settings

TYPED = "typed"
"""The note of a reading that was keyed in."""

_SAME_GRAVITY_MGAL = 0.05


@dataclass(slots=True, eq=False)
class Observation:
    """A reading with the field book applied, and then each step of its reduction."""

    reading: Reading
    keys: tuple[str, ...]  # its own first, then those of the readings that it replaced
    meter: str
    start_s: float
    number: str  # the station as the operator gave it: on the keypad, else on the meter
    arrival: int = 0  # its place in the order received; if keyed in, that of the meter's last reading by then
    keyed_s: float | None = None  # when it was keyed in
    clock_shift_s: float = 0.0  # from the field book
    measured_shift_s: float = 0.0  # further to that, measured against keyed-in readings
    renamed: str = ""
    withdrawn: str = ""  # the reason, if that was done under the number that it had before
    booked_height: tuple[int, float] | None = None  # the entry's place in the field book, and metres
    tare_gu: float = 0.0
    accepted: bool = False
    accepted_as_keyed: bool = False  # before the meter sent its tilt and noise
    accepts_all: bool = False  # an entry accepts its whole occupation, with any later readings
    accepted_up_m: tuple[float, ...] = ()  # differences of height that entries accept at its occupation
    dropped: bool = False
    unmatched: bool = False  # keyed in, and missing from a dump that covers its time
    warmer_mk: float | None = None  # than the shift's running median
    # The reduction fills in the rest.
    sightings: list[Position] = field(default_factory=list)  # by each track, best first
    station: str = ""
    dial_mgal: float = 0.0  # without the meter's tide, and through its table
    scale: float = 1.0
    tide_gu: float = 0.0
    tide_source: str = ""  # the position that the tide is for; empty if there is no tide
    meter_height_m: float = 0.0
    value_gu: float = 0.0
    faults: tuple[str, ...] = ()  # the rules that it breaks

    @property
    def key(self) -> str:
        return self.keys[0]

    @property
    def typed(self) -> bool:
        """Whether the keypad is its only witness."""
        return self.reading.note == TYPED

    @property
    def corrected_s(self) -> float:
        """What has been added to the meter's time."""
        return self.clock_shift_s + self.measured_shift_s

    @property
    def end_s(self) -> float:
        return self.start_s + (self.reading.duration_s or 0.0)

    @property
    def middle_s(self) -> float:
        return self.start_s + (self.reading.duration_s or 0.0) / 2


def has_same_gravity(one: Observation, other: Observation) -> bool:
    """Whether the meter showed what it might at one place. Two stations seldom agree so well."""
    return abs(one.reading.gravity_mgal - other.reading.gravity_mgal) < _SAME_GRAVITY_MGAL


def observe(reading: Reading, settings: Settings, arrival: int) -> Observation:
    """A reading as the meter sent it."""
    start_s = reading_start_s(reading, settings.meter_zone)
    return Observation(
        reading, (reading.key,), reading.meter or settings.usual_meter, start_s, reading.station, arrival
    )
