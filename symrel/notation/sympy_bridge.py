"""Trees to SymPy expressions and back. No text is involved either way."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from symrel.errors import InputError, quoted
from symrel.notation import tree
from symrel.notation.names import Names
from symrel.notation.parser import parse_name
from symrel.notation.tree import Node

_FUNCTIONS = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "log")
_CONSTANTS = {"oo": sympy.oo, "pi": sympy.pi, "I": sympy.I}


def to_sympy(node: Node, symbols: Mapping[str, Any]) -> Any:
    """`symbols` holds the user's own symbols; other names become plain ones."""

    def convert(part: Node) -> Any:
        match part:
            case tree.Name(name):
                return symbols[name] if name in symbols else sympy.Symbol(name)
            case tree.Number(value):
                return sympy.Rational(value.numerator, value.denominator)
            case tree.Sum(terms):
                return sympy.Add(*map(convert, terms))
            case tree.Product(factors):
                return sympy.Mul(*map(convert, factors))
            case tree.Negative(operand):
                return -convert(operand)
            case tree.Quotient(top, bottom):
                return convert(top) / convert(bottom)
            case tree.Power(base, exponent):
                return convert(base) ** convert(exponent)
            case tree.Labelled(value=inner):
                return convert(inner)
            case tree.Call(constant, ()):
                return _CONSTANTS[constant]
            case tree.Call("sqrt", (argument,)):
                return sympy.sqrt(convert(argument))
            case tree.Call(function, (argument,)) if function in _FUNCTIONS:
                return getattr(sympy, function)(convert(argument))
            case tree.RootSum(variable, polynomial, body):
                root = sympy.Symbol(variable)
                # The public constructor would factor the irreducible polynomial again.
                return sympy.RootSum._new(
                    sympy.PurePoly(convert(polynomial), root), sympy.Lambda(root, convert(body))
                )
        raise TypeError(part)

    return convert(node)


def from_sympy(expression: Any, names: Names, symbols: dict[str, Any]) -> Node:
    """The tree of an expression. Its symbols are entered in `names` and `symbols`."""

    def convert(part: Any) -> Node:
        if part.is_Symbol:
            name = names.spelling(parse_name(part.name, names))
            symbols.setdefault(name, part)
            return tree.Name(name)
        if part.is_Rational:
            return tree.number(Fraction(int(part.p), int(part.q)))
        if part.is_Float:
            return tree.number(Fraction(repr(float(part)) if part._prec <= 53 else str(part)))
        if part.is_Add:
            return tree.add(map(convert, part.as_ordered_terms()))
        if part.is_Mul or (part.is_Pow and part.exp.is_negative):
            top, bottom = sympy.fraction(part, exact=True)
            if bottom != 1:
                return tree.divide(convert(top), convert(bottom))
        if part.is_Mul:
            return tree.multiply(map(convert, part.as_ordered_factors()))
        if part.is_Pow:
            return tree.Power(convert(part.base), convert(part.exp))
        if type(part).__name__ in _FUNCTIONS:
            return tree.Call(type(part).__name__, tuple(map(convert, part.args)))
        if isinstance(part, sympy.RootSum):
            root = part.fun.variables[0]
            polynomial = convert(part.poly.as_expr(root))
            return tree.RootSum(parse_name(root.name, names), polynomial, convert(part.fun.expr))
        for name, constant in _CONSTANTS.items():
            if part is constant:
                return tree.Call(name)
        raise InputError(f"cannot use {quoted(part)}. Build it from symbols and numbers.")

    return convert(expression)
