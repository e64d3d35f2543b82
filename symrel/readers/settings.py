"""Values given for one call: `--set` on the command line, keywords in Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from symrel.chain.expression import Expression
from symrel.chain.points import complete_point, require_in_range
from symrel.chain.spec import Spec
from symrel.errors import InputError, located, quoted, suggestion
from symrel.notation.names import Names
from symrel.notation.parser import parse_name
from symrel.readers.cells import CellReader


def parameter_named(spec: Spec, key: object, more: Iterable[str] = ()) -> str:
    """The model's spelling of a parameter. `more` are names that the measures at hand add."""
    known = Names([*more, *(n for n in spec.names() if n not in spec.measures), spec.laplace_variable])
    name = parse_name(str(key), known)
    if name not in known:
        raise InputError(f"{quoted(name)} is no parameter. {suggestion(name, known)}")
    return name


def read_settings(spec: Spec, given: Mapping[Any, Any], more: Iterable[str] = ()) -> dict[str, Expression]:
    cells = CellReader(spec.names())
    settings = {}
    for key, cell in given.items():
        name = parameter_named(spec, key, more)
        with located(f"the value of {name}"):
            value = settings[name] = cells.expression(cell)
            if name in spec.fixed:
                raise InputError("this formula was derived with it fixed. Derive it anew.")
            if value.value.constant is not None:
                require_in_range(spec, name, value.value.constant)
    return settings


def read_numbers(spec: Spec, given: Mapping[Any, Any], more: Iterable[str] = ()) -> dict[str, Fraction]:
    numbers = {}
    for name, value in read_settings(spec, given, more).items():
        if (number := value.value.constant) is None:
            raise InputError(f"the value of {name} is not a number. Give one such as 0.001 or 1/8.")
        numbers[name] = number
    return numbers


def read_fixed(
    spec: Spec, given: Mapping[Any, Any], keep: Iterable[object] | None, more: Iterable[str] = ()
) -> dict[str, Expression]:
    """What `--set` and `--keep` fix. A value may be a formula in parameters that stay."""
    fixed = read_settings(spec, given, more)
    mentioned = {name for value in fixed.values() for name in value.names}
    if both := sorted(mentioned & set(fixed)):
        raise InputError(f"{both[0]} is both set and used in a setting. Write its value there.")
    if keep is None:
        return fixed
    kept = {parameter_named(spec, name, more) for name in ([keep] if isinstance(keep, str) else keep)}
    needed = {*spec.chain.parameters, *mentioned, *(n for n in spec.parameters if n in spec.values)}
    point = complete_point(spec, needed - kept - set(fixed), {})
    numbers = {name: Expression.number(value) for name, value in point.items()}
    return numbers | {name: value.substituted(numbers) for name, value in fixed.items()}
