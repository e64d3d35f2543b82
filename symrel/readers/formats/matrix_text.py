"""A matrix as LaTeX, MATLAB, Mathematica, Maple or Python writes it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from symrel.errors import InputError, located
from symrel.notation.statements import statements, without_layout
from symrel.readers.cells import CellReader, Unreadable
from symrel.readers.draft import Draft
from symrel.readers.formats.equations import probability_state
from symrel.readers.formats.helpers import Helpers, mathematics
from symrel.readers.matrix import read_matrix

_BEGIN = re.compile(r"\\begin\{((?:[bpvBV]|small)?matrix|array)\}(?:(?<=array\})\s*\{[^{}]*\})?")
_BRACKET = re.compile(r"[\[\]{}]")
_MOST_MATRICES = 200


class _Matrix(NamedTuple):
    start: int
    end: int
    rows: list[list[str]]


def read_matrix_text(text: str, origin: str, cells: CellReader) -> Draft | None:
    """None if the text holds no matrix."""
    text = mathematics(text)
    found = list(_latex_matrices(text)) or list(_bracketed_matrices(text))
    wide = [m for m in found if len(m.rows) > 1 and max(map(len, m.rows)) > 1]
    if not wide:
        return None
    matrix = max(wide, key=lambda m: len(m.rows))
    helpers, rest = Helpers(text, origin, cells), text
    for start, end, _ in found[:_MOST_MATRICES]:
        rest = (
            rest[:start] + "(" + re.sub(r"[^\n]", " ", rest[start + 1 : end - 1]) + ")" + rest[end:]
        )
    for statement in statements(rest):
        if not any(statement[0][0] <= m.start < statement[-1][1] for m in found[:_MOST_MATRICES]):
            helpers.define(statement)
    whole = helpers.place(matrix.start)

    def place(i: int, j: int) -> str:
        return f"{whole}, row {i + 1}, column {j + 1} of the matrix"

    def entry(i: int, j: int, cell: str) -> object:
        try:
            with located(place(i, j)):
                return helpers.written_out(cells.tree(cell))
        except InputError as error:
            return Unreadable(str(error).removeprefix(place(i, j) + ": "))

    rows = [[entry(i, j, cell) for j, cell in enumerate(row)] for i, row in enumerate(matrix.rows)]
    vectors = [
        [row[0] for row in m.rows]
        for m in found
        if len(m.rows) == len(rows) and all(len(row) == 1 for row in m.rows)
    ]
    named = ([probability_state(cell) or "" for cell in vector] for vector in vectors)
    states = next(
        (names for names in named if len(set(names) - {""}) == len(rows)),
        [f"S{k + 1}" for k in range(len(rows))],
    )
    draft = read_matrix(
        states, rows, cells, place, whole, transposed=bool(re.match(r"\.?'", text[matrix.end :]))
    )
    draft.values = helpers.values
    if any("I − A" in reading for reading in draft.readings):  # then a vector of numbers is P(0)
        for vector in vectors:
            if all(re.fullmatch(r"[\d./]+", cell) for cell in vector):
                draft.initial = dict(zip(states, vector, strict=True))
    if len({str(m.rows) for m in wide}) > 1:
        draft.warnings.append(f"{whole}: the text holds several matrices, and this one is read.")
    return draft


def _latex_matrices(text: str) -> Iterator[_Matrix]:
    position = 0
    while (begin := _BEGIN.search(text, position)) and (
        end := text.find(closing := rf"\end{{{begin[1]}}}", begin.end())
    ) >= 0:
        lines = re.split(
            r"\\\\(?:\[[-\d. ]+[a-z]{2}\])?|\\cr\b", text[begin.end() : end].replace(r"\hline", "")
        )
        position = end + len(closing)
        if "=" not in text[begin.end() : end]:
            rows = [
                [without_layout(cell).strip() for cell in line.split("&")]
                for line in lines
                if line.strip()
            ]
            yield _Matrix(begin.start(), position, rows)


def _bracketed_matrices(text: str) -> Iterator[_Matrix]:
    opened: list[int] = []
    for mark in _BRACKET.finditer(text):
        if mark[0] in "[{":
            opened.append(mark.start())
        elif opened:
            start = opened.pop()
            if len(opened) > 2:
                continue
            inside = text[start + 1 : mark.start()]
            if inside.lstrip()[:1] == text[start] and inside.rstrip(", \n")[-1:] == mark[0]:
                rows = [
                    _split(row.strip()[1:-1], ",") for row in _split(inside, ",") if row.strip()
                ]
                yield _Matrix(start, mark.end(), [[cell.strip() for cell in row] for row in rows])
            elif not opened and mark[0] == "]" and not re.match(r"\s*[{\[]", inside):
                lines = _split(re.sub(r"\.\.\.[^\n]*\n", " ", inside), ";\n")
                yield _Matrix(
                    start, mark.end(), [_matlab_row(line) for line in lines if line.strip()]
                )


def _split(text: str, separators: str) -> list[str]:
    """At the separators that stand outside all brackets."""
    parts, depth, start = [], 0, 0
    for mark in re.finditer(rf"[()\[\]{{}}{separators}]", text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if not depth and mark[0] in separators:
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [*parts, text[start:]]


def _matlab_row(line: str) -> list[str]:
    """As MATLAB reads it: `a -b` is two entries, and `a - b` is one."""
    closed = re.sub(
        r" ?([*/^]) ?| ([-+]) |(?<=[-+]) ",
        lambda gap: gap[1] or gap[2] or "",
        " ".join(line.split()),
    )
    return [cell for cell in _split(closed, ", ") if cell]
