"""The exported functions, run in this process."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from symrel.chain.measures import Measure
from symrel.derive.engine import Engine
from symrel.errors import InputError, listed, quoted, suggestion
from symrel.export.program import Program
from symrel.export.python_module import PythonModule
from symrel.notation.names import Names, python_name
from symrel.notation.parser import parse_name


@lru_cache(maxsize=32)
def _namespace(source: str) -> dict[str, Any]:
    namespace: dict[str, Any] = {"__name__": "symrel_function"}
    exec(compile(source, "<symrel>", "exec"), namespace)  # noqa: S102 (anonymous: no user's text)
    return namespace


class Signature:
    """How a function of a measure is called: t first, then parameters in any spelling."""

    def __init__(
        self, leading: Sequence[str], parameters: Sequence[str], used: set[str], defaults: Mapping[str, Fraction]
    ) -> None:
        self.leading, self.parameters = list(leading), list(parameters)
        self._required = [name for name in (*leading, *parameters) if name in used and name not in defaults]
        self._defaults = dict(defaults)
        self._names = Names([*leading, *parameters])

    def bind(self, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
        if len(arguments) > len(self.leading):
            raise InputError("parameters are given by keyword, as in f(mu=0.5).")
        given = dict(zip(self.leading, arguments, strict=False))
        for key, value in keywords.items():
            name = key if key in self._names else parse_name(key, self._names)
            if name not in self._names:
                raise InputError(f"{quoted(key)} is no parameter. {suggestion(key, self._names)}")
            given[self._names.spelling(name)] = value
        if missing := [name for name in self._required if name not in given]:
            raise InputError(f"no value for {listed(missing)}. Give it as a keyword.")
        return given

    def for_inspection(self) -> inspect.Signature:
        def parameter(name: str, kind: Any) -> inspect.Parameter:
            default = float(self._defaults[name]) if name in self._defaults else None
            required = name in self._required or name in self.leading[:-1]
            return inspect.Parameter(python_name(name), kind, default=inspect.Parameter.empty if required else default)

        return inspect.Signature(
            [parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in self.leading]
            + [parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in self.parameters]
        )


class NumpyFunction:
    """A measure as a vectorised function. It can be pickled."""

    def __init__(self, source: str, name: str, arguments: dict[str, str], signature: Signature) -> None:
        self._source, self._name, self._arguments, self._signature = source, name, arguments, signature

    @property
    def names(self) -> list[str]:
        """The arguments, as the model spells them."""
        return list(self._arguments)

    @property
    def __signature__(self) -> inspect.Signature:
        return self._signature.for_inspection()

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        function: Callable[..., Any] = _namespace(self._source)[self._name]
        given = self._signature.bind(arguments, keywords)
        try:
            return function(**{self._arguments[name]: value for name, value in given.items()})
        except ValueError as error:
            raise InputError(f"{error}. Choose other values.") from None


def numpy_functions(engine: Engine, measures: Sequence[Measure]) -> list[NumpyFunction]:
    program = Program(engine, measures)
    module = PythonModule(program, anonymous=True)
    source = module.source()
    functions = []
    for name, function in zip(module.function_names, program.functions, strict=True):
        arguments = {p: module.argument_name(p) for p in (*function.leading, *program.parameters)}
        signature = Signature(function.leading, program.parameters, function.used, engine.spec.values)
        functions.append(NumpyFunction(source, name, arguments, signature))
        functions[-1].__doc__ = function.description
    return functions
