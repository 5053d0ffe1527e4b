"""Which of an occupation's readings count, and their mean."""

from collections.abc import Iterable, Sequence
from statistics import fmean

from heligrav.reduction.observations import Observation
from heligrav.reduction.occupations import Occupation, Step
from heligrav.reduction.reading_values import READING_RULES
from heligrav.survey.settings import Limits


def disagreement_limit_gu(occupation: Occupation, limits: Limits) -> float:
    return limits.control_disagreement_gu if occupation.control else limits.disagreement_gu


def least_tare_gu(limits: Limits) -> float:
    """A smaller jump is the meter settling."""
    return max(limits.repeat_gravity_gu / 2, limits.disagreement_gu)


def agree(first: Observation, second: Observation, limit_gu: float) -> bool:
    return round(abs(second.value_gu - first.value_gu), 6) < limit_gu


def average(occupation: Occupation, limits: Limits) -> None:
    limit_gu = disagreement_limit_gu(occupation, limits)
    long_runs = [run for run in _runs(occupation.good, limit_gu) if len(run) >= limits.readings]
    occupation.complete = bool(long_runs)
    occupation.jump = _jump(long_runs, least_tare_gu(limits))
    used = _best_run(occupation.observations, limit_gu, limits.readings)
    occupation.overruled = False
    if seen := _seen_when_accepted(occupation):
        accepted = _best_run(seen, limit_gu, limits.readings)
        later = [o for o in occupation.good if o not in seen]
        occupation.overruled = all(agree(accepted[-1], o, limit_gu) for o in later)
        if not occupation.complete:
            used = accepted + later if occupation.overruled else accepted
    occupation.used = used
    occupation.time_s = sum(o.middle_s for o in used) / len(used)
    occupation.value_gu = sum(o.value_gu for o in used) / len(used)


def _seen_when_accepted(occupation: Occupation) -> list[Observation]:
    if any(o.accepts_all for o in (*occupation.observations, *occupation.dropped)):
        return occupation.observations
    return [
        o
        for o in occupation.observations
        if o.accepted and not (o.accepted_as_keyed and set(o.faults) & set(READING_RULES))
    ]


def _runs(observations: Iterable[Observation], limit_gu: float) -> list[list[Observation]]:
    runs: list[list[Observation]] = []
    for observation in observations:
        if runs and agree(runs[-1][-1], observation, limit_gu):
            runs[-1].append(observation)
        else:
            runs.append([observation])
    return runs


def _best_run(observations: Sequence[Observation], limit_gu: float, wanted: int) -> list[Observation]:
    """The last run that is long enough; else the last good readings; else the least faulty ones."""
    fewest = min(len(o.faults) for o in observations)
    runs = _runs((o for o in observations if len(o.faults) == fewest), limit_gu)
    if fewest:
        return max(reversed(runs), key=len)
    return ([run for run in runs if len(run) >= wanted] or runs)[-1]


def _jump(long_runs: Sequence[Sequence[Observation]], least_gu: float) -> Step | None:
    """From the first of these runs to the last."""
    if len(long_runs) < 2:
        return None
    means_gu = [fmean(o.value_gu for o in run) for run in long_runs]
    if abs(means_gu[-1] - means_gu[0]) < least_gu:
        return None
    largest = max(range(1, len(means_gu)), key=lambda index: abs(means_gu[index] - means_gu[index - 1]))
    return Step(long_runs[largest][0], means_gu[largest] - means_gu[largest - 1])
