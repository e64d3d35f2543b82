"""The definitions beside a matrix or equations, such as y_1 = -(a + b)."""

from __future__ import annotations

import re

from symrel import limits
from symrel.chain.expression import Expression
from symrel.errors import InputError, LimitError, located
from symrel.notation import tree
from symrel.notation.statements import Statement, head_of, tidied, without_layout
from symrel.notation.tree import Node
from symrel.readers.cells import CellReader

# A sentence, or a command of MATLAB or LaTeX that defines nothing.
_PROSE = re.compile(
    r"(?m)^[ \t]*(?:[A-Z][a-z]+(?:[ ,.:]+[A-Za-z][a-z']*\b| \(?\d+\)?)*[ .:]*|(?:syms|clear|"
    r"clc)\b[^=\n]*"
    r"|\\(?:caption|(?:sub)*section|documentclass|usepackage)\b.*)$"
)


def mathematics(text: str) -> str:
    """The text without its lines of prose, at the same offsets."""
    return tidied(_PROSE.sub(lambda line: " " * len(line[0]), text))


def side_text(text: str, span: tuple[int, int]) -> str:
    return (
        without_layout(text[slice(*span)])
        .strip(" \t\n,;")
        .removesuffix(".")
        .removesuffix(r"\{")
        .strip()
    )


class Helpers:
    """A definition by a number is a parameter's value; any other is written out where used."""

    def __init__(self, text: str, origin: str, cells: CellReader) -> None:
        self._text, self._origin, self._cells = text, origin, cells
        self._given: dict[str, tuple[str, str]] = {}
        self._done: dict[str, Node] = {}
        self._open: list[str] = []
        self._parts = 0
        self.values: dict[str, object] = {}

    def place(self, at: int) -> str:
        return f"{self._origin}, line {self._text.count(chr(10), 0, at) + 1}"

    def define(self, statement: Statement) -> None:
        head = head_of(self._text[slice(*statement[0])])
        if (
            head
            and head.argument is None
            and len(statement) == 2
            and (body := side_text(self._text, statement[1]))
        ):
            with located(place := self.place(statement[1][0])):
                name = self._cells.name(head.name)
                if self._given.setdefault(name, (body, place))[0] != body:
                    raise InputError(f"{name} is defined twice. Keep one definition.")

    def written_out(self, node: Node) -> Node:
        self._parts += 1
        if self._parts > 10 * limits.MEASURE_PARTS or len(self._open) > limits.NESTING // 2:
            raise LimitError(
                "written out, these definitions are too long or too deep. Simplify them."
            )
        if not isinstance(node, tree.Name):
            return (
                tree.assembled(node, [self.written_out(child) for child in tree.children(node)])
                if tree.children(node)
                else node
            )
        if node.name not in self._given:
            return node
        if node.name in self._open:
            raise InputError(
                f"{' → '.join([*self._open, node.name])} are defined in a circle. Break it."
            )
        body, place = self._given[node.name]
        with located(place):
            own = self._done[node.name] = self._done.get(node.name) or self._cells.tree(body)
            if not tree.names_in(own) and (Expression.read(own).value.constant or 0) >= 0:
                self.values[node.name] = body
                return node
        self._open.append(node.name)
        try:
            return self.written_out(own)
        finally:
            self._open.pop()
