"""Trees as text: one printer a format, on one set of rules for brackets."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from flint import fmpz

from symrel.notation import tree
from symrel.notation.escape import latex_text
from symrel.notation.names import latex_name, python_name, unicode_name
from symrel.notation.tree import (
    Call,
    Labelled,
    Marked,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Product,
    Quotient,
    RootSum,
    Sum,
    Text,
)

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class Printer:
    """Python syntax. Other formats override what differs."""

    minus = "-"
    times = "*"
    over = "/"
    to_the = "**"
    longest_flat_sum: int | None = 500  # CPython cannot compile a flat sum of 3,500 terms

    def __init__(self, name: Callable[[str], str] | None = None) -> None:
        self.name = name or self.default_name

    def default_name(self, name: str) -> str:
        return python_name(name)

    def __call__(self, node: Node) -> str:
        match node:
            case Name(name):
                return self.name(name)
            case Product(factors):
                return self.product(factors)
            case Number():
                return self.number(node)
            case Power(base, exponent):
                return self.power(base, exponent)
            case Sum(terms):
                return self.sum(terms)
            case Negative(operand):
                return self.minus + self.operand(operand, _PRODUCT)
            case Quotient(top, bottom):
                return self.quotient(top, bottom)
            case Call(function, arguments):
                return self.call(function, arguments)
            case RootSum():
                return self.root_sum(node)
            case Labelled(value=value):
                return self(value)
            case Text(text):
                return self.state(text)
            case Marked(value, wrong):
                return self.marked(self.operand(value, _PRODUCT), wrong)
        raise TypeError(node)

    def level(self, node: Node) -> int:
        match node:
            case Name():
                return _ATOM
            case Sum() | Negative():
                return _SUM
            case Product() | Quotient():
                return _PRODUCT
            case Power():
                return _POWER
            case Labelled(value=value):
                return self.level(value)
        return _ATOM

    def operand(self, node: Node, least: int) -> str:
        return self(node) if self.level(node) >= least else self.bracketed(self(node))

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def marked(self, text: str, wrong: bool) -> str:
        return text

    def number(self, node: Number) -> str:
        return node.text or str(fmpz(node.value.numerator))  # str(int) refuses long ones

    def state(self, text: str) -> str:
        bare = re.fullmatch(r"\w+|… [\d,]+ more terms", text)
        return text if bare else json.dumps(text, ensure_ascii=False)

    def sum(self, terms: Sequence[Node]) -> str:
        pieces = [
            f" {self.minus} {self.operand(term.operand, _PRODUCT)}"
            if isinstance(term, Negative)
            else f" + {self.operand(term, _PRODUCT)}"
            for term in terms
        ]

        def joined(run: list[str]) -> str:
            text = "".join(run)
            return text[3:] if text[1] == "+" else self.minus + text[3:]

        while (size := self.longest_flat_sum) and len(pieces) > size:
            runs = (pieces[k : k + size] for k in range(0, len(pieces), size))
            pieces = [f" + ({joined(run)})" for run in runs]
        return joined(pieces)

    def product(self, factors: Sequence[Node]) -> str:
        return self.times.join(self.operand(factor, _POWER) for factor in factors)

    def quotient(self, top: Node, bottom: Node) -> str:
        return self.operand(top, _PRODUCT) + self.over + self.operand(bottom, _POWER)

    def power(self, base: Node, exponent: Node) -> str:
        return self.operand(base, _ATOM) + self.to_the + self.operand(exponent, _ATOM)

    def call(self, function: str, arguments: Sequence[Node]) -> str:
        return f"{function}({', '.join(map(self, arguments))})" if arguments else function

    def root_sum(self, node: RootSum) -> str:
        root = self.name(node.variable)
        return f"RootSum({self(node.polynomial)}, Lambda({root}, {self(node.body)}), {root})"


class PlainPrinter(Printer):
    """As a model file has it."""

    to_the = "^"
    longest_flat_sum = None

    def default_name(self, name: str) -> str:
        return name

    def call(self, function: str, arguments: Sequence[Node]) -> str:
        return super().call(function.replace("_prime", "'"), arguments)

    def level(self, node: Node) -> int:
        return _PRODUCT if isinstance(node, RootSum) else super().level(node)

    def root_sum(self, node: RootSum) -> str:
        condition = f"{self.name(node.variable)} in RootOf({self(node.polynomial)})"
        return f"sum({self(node.body)}, {condition})"


class UnicodePrinter(PlainPrinter):
    minus = "−"
    times = "·"

    def default_name(self, name: str) -> str:
        return unicode_name(name)

    def product(self, factors: Sequence[Node]) -> str:
        text = super().product(factors)
        return re.sub(r"^(\d+)·(?![\deE])", r"\1", text)

    def power(self, base: Node, exponent: Node) -> str:
        if isinstance(exponent, Number) and not exponent.text:
            raised = self(exponent).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
            return self.operand(base, _ATOM) + raised
        return super().power(base, exponent)

    def call(self, function: str, arguments: Sequence[Node]) -> str:
        signs = {"oo": "∞", "pi": "π", "sqrt": "√"}
        return super().call(signs.get(function) or unicode_name(function), arguments)

    def root_sum(self, node: RootSum) -> str:
        return f"Σ[{self(node.polynomial)} = 0] {self.operand(node.body, _PRODUCT)}"


class LatexPrinter(PlainPrinter):
    r"""Brackets are plain, not \left and \right, so that TeX can break a line inside them."""

    def default_name(self, name: str) -> str:
        return latex_name(name)

    def level(self, node: Node) -> int:
        if isinstance(node, Call) and node.function == "exp":
            return _POWER
        if isinstance(node, Number) and "e" in node.text.lower():
            return _PRODUCT
        if isinstance(node, Quotient) and isinstance(node.bottom, Number) and node.bottom.text:
            return _SUM
        return _POWER if isinstance(node, Quotient) else super().level(node)

    def bracketed(self, text: str) -> str:
        return rf"\Bigl({text}\Bigr)" if r"\frac" in text else f"({text})"

    def number(self, node: Number) -> str:
        return latex_decimal(super().number(node))

    def marked(self, text: str, wrong: bool) -> str:
        colour, frame = ("red", "boxed") if wrong else ("blue", "underline")
        return rf"\textcolor{{{colour}}}{{\{frame}{{{text}}}}}"

    def state(self, text: str) -> str:
        return rf"\text{{{latex_text(text)}}}".replace(r"\text{\ldots{}", r"\cdots \text{")

    def product(self, factors: Sequence[Node]) -> str:
        pieces = [self.operand(factor, _POWER) for factor in factors]
        text = [pieces[0]]
        for k, (before, piece) in enumerate(pairwise(pieces), 1):
            if piece[0] in "0123456789." or (before[-1].isdigit() and piece.startswith(r"\frac")):
                text.append(r" \cdot ")
            else:
                text.append(
                    r" \, "
                    if before.startswith(r"\mathit") or piece.startswith(r"\mathit")
                    else " "
                )
            if k % 8 == 0 or (len(before) > 40 and len(piece) > 40):
                text.append(r"\allowbreak ")
            text.append(piece)
        return "".join(text)

    def quotient(self, top: Node, bottom: Node) -> str:
        if (
            top == tree.ONE
            and isinstance(bottom, Number)
            and bottom.text.replace(".", "").isdigit()
        ):
            return f"{{1/{bottom.text}}}"  # a rate given by its mean time
        return rf"\frac{{{self(top)}}}{{{self(bottom)}}}"

    def power(self, base: Node, exponent: Node) -> str:
        text = self.operand(base, _ATOM)
        return (f"{{{text}}}" if text.endswith("'") else text) + f"^{{{self(exponent)}}}"

    def call(self, function: str, arguments: Sequence[Node]) -> str:
        inside = ", ".join(map(self, arguments))
        if function == "exp":
            return rf"\exp{self.bracketed(inside)}" if r"\frac" in inside else f"e^{{{inside}}}"
        if function == "sqrt":
            return rf"\sqrt{{{inside}}}"
        if not arguments:
            return {"oo": r"\infty", "pi": r"\pi", "I": r"\mathrm{i}"}.get(function) or latex_name(
                function
            )
        elementary = function in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "log")
        return ("\\" + function if elementary else latex_name(function)) + self.bracketed(inside)

    def root_sum(self, node: RootSum) -> str:
        named = "" if isinstance(node.polynomial, Call) else self.name(node.variable) + r" : "
        return rf"\sum_{{{named}{self(node.polynomial)} = 0}} {self.operand(node.body, _PRODUCT)}"


python = Printer()
plain = PlainPrinter()
unicode = UnicodePrinter()
latex = LatexPrinter()


def latex_decimal(text: str) -> str:
    """A decimal string, with its exponent as a power of ten."""
    if text.endswith("inf"):
        return text.replace("inf", r"\infty")
    digits, _, exponent = text.lower().partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def shortened(node: Node, most_terms: int) -> Node:
    """The tree with each long sum cut to its first terms and a note of the rest."""
    if isinstance(node, Sum) and len(node.terms) > most_terms + 1:
        first = (shortened(node.terms[k], most_terms) for k in range(most_terms))
        return Sum((*first, Text(f"… {len(node.terms) - most_terms:,} more terms")))
    return tree.rebuilt(node, lambda child: shortened(child, most_terms))
