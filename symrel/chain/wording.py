"""What a measure means, in words for a docstring or a page."""

from __future__ import annotations

from symrel.chain.measures import Measure
from symrel.chain.spec import Spec
from symrel.notation.printers import plain
from symrel.notation.tree import Call, Name, Text

_LONG_RUN = {
    "availability": "long-run probability of the up states",
    "unavailability": "long-run probability of the down states",
    "mtsf": "mean time to the first down state",
    "mttf": "mean time to the first down state",
    "failure_frequency": "failures per unit time in the long run",
    "mut": "mean up time",
    "mdt": "mean down time",
    "mtbf": "mean time between failures",
}
_IN_TIME = {
    "availability": "probability of the up states at time {}",
    "unavailability": "probability of the down states at time {}",
    "reliability": "probability that no down state has been entered by time {}",
    "unreliability": "probability that a down state has been entered by time {}",
    "uptime": "expected up time from 0 to {}",
}


def description(measure: Measure, spec: Spec) -> str:
    match measure.written:
        case Name(name) if name in spec.measures:
            return spec.meanings.get(name) or f"the measure {plain(spec.measures[name])}"
        case Name(name) | Call(name, ()) if name in _LONG_RUN:
            return _LONG_RUN[name]
        case Call(_, (*_, Name(variable))) if variable in ("s", spec.laplace_variable):
            return f"the Laplace transform {measure.key}"
        case Call(name, (time,)) if name in _IN_TIME:
            return _IN_TIME[name].format(plain(time))
        case Call("P", (Text(state),)):
            return f"long-run probability of state {state}"
        case Call("P", (Text(state), time)):
            return f"probability of state {state} at time {plain(time)}"
        case Call("F", (Text(source), Text(target))):
            return f"transitions from {source} to {target} per unit time in the long run"
        case Call("cycle_time", (Text(state),)):
            return f"mean time between two entries into state {state}"
    return f"the measure {measure.key}"
