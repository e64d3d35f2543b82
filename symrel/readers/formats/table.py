"""Rows of cells as a from/to grid, or as a list of transitions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from symrel.chain.measures import state_key
from symrel.errors import Faults, InputError, quoted, suggestion
from symrel.readers.cells import CellReader, is_blank
from symrel.readers.draft import Draft, Entry, state_name
from symrel.readers.formats.sheet import Row, Sheet
from symrel.readers.formats.spelling import Spelling
from symrel.readers.matrix import read_grid

_HEADINGS = (
    re.compile(r"(from|source|src|origin|start|current)( ?state)?|state ?from"),
    re.compile(r"(to|target|dst|dest|destination|end|next)( ?state)?|state ?to"),
    re.compile(r"(transition ?)?(rate|intensity)s?\b.*"),
)
_MOST_TITLE_ROWS = 30


def read_table(sheet: Sheet, cells: CellReader) -> Draft | None:
    """None if the sheet holds no rate table."""
    reader = _TableReader(sheet, cells)
    top = range(min(len(sheet.rows), _MOST_TITLE_ROWS))
    for attempt in (reader.headed_list, reader.grid, reader.bare_matrix, reader.bare_list):
        for k in top:
            if draft := attempt(sheet.rows[k], sheet.rows[k + 1 :]):
                return draft
    return None


def _label(cell: Any) -> str:
    """A state's name, without the marks of LaTeX around S_1."""
    text = state_name(cell)
    subscripted = re.fullmatch(r"\$? ?([A-Za-z]+_)\{?(\w+)\}? ?\$?|\$ ?(\w+) ?\$", text)
    return "".join(subscripted.groups("")) if subscripted else text


def _is_note(row: Row) -> bool:
    first = str(next(iter(row.cells.values())))
    return first.startswith(("#", "%")) and " " in first


class _TableReader:
    def __init__(self, sheet: Sheet, cells: CellReader) -> None:
        self._sheet, self._cells = sheet, cells
        self._spelling = Spelling(sheet)
        self._rate = self._spelling.formula

    def _require_fit(self, row: Row, header: Row, last: int, faults: Faults) -> None:
        with faults.at(self._sheet.place(row)):
            self._spelling.require_fit(row, header, last)

    def headed_list(self, header: Row, body: Sequence[Row]) -> Draft | None:
        headings = {
            k: re.sub(r"[_\W]+", " ", str(cell)).strip().casefold()
            for k, cell in header.cells.items()
        }
        source, target, rate = (
            next((k for k, text in headings.items() if pattern.fullmatch(text)), None)
            for pattern in _HEADINGS
        )
        others = [k for k in headings if k not in (source, target)]
        rate = others[0] if rate is None and len(others) == 1 else rate
        if source is None or target is None or rate is None:
            return None
        # States may be called start and end: then they label rows too.
        if len(headings) > 3 or (rate == others[0] and not _HEADINGS[2].fullmatch(headings[rate])):
            if header.cells[source] in (
                row.cells.get(min(row.cells)) for row in body[:50]
            ) and header.cells != (body[0].cells if body else None):
                return None
        return self._list(
            header, [row for row in body if row.cells != header.cells], (source, target, rate)
        )

    def bare_list(self, first: Row, body: Sequence[Row]) -> Draft | None:
        columns = list(first.cells)
        full = [row for row in body if len(row.cells) > 1 and not _is_note(row)]
        if (
            len(columns) != 3
            or _is_note(first)
            or 2 * sum(list(row.cells) == columns for row in full) < len(full)
        ):
            return None
        if first is not self._sheet.rows[0] and any(
            len(row.cells) > 1 and not _is_note(row)
            for row in self._sheet.rows
            if row.number < first.number
        ):
            return None
        if self._sheet.delimiter == " " and not full:
            return None
        later = {state_key(_label(row.cells.get(k, ""))) for row in full for k in columns[:2]}
        if full and not later & {state_key(_label(first.cells[k])) for k in columns[:2]}:
            if self._sheet.delimiter == " " and len(later) == 2 * len(full):
                return None  # prose of three words a line
            draft = self._list(first, body, columns)
            draft.warnings.append(
                f"{self._sheet.place(first)}: this is read as the heading of from, to and rate."
            )
            return draft
        return self._list(first, [first, *body], columns)

    def _list(self, header: Row, body: Sequence[Row], columns: Sequence[int]) -> Draft:
        draft, faults, sheet = Draft(), Faults(), self._sheet
        last_full = max((row.number for row in body if len(row.cells) > 1), default=0)
        for row in body:
            source, target, rate = (row.cells.get(k) for k in columns)
            if _is_note(row) or (len(row.cells) == 1 and row.number > last_full):
                if not _is_note(row):
                    draft.warnings.append(
                        f"{sheet.place(row)}: this is no transition, and is ignored."
                    )
            elif source is None or target is None:
                faults.add(
                    sheet.place(row), "a state is missing. Give from, to and rate in each row."
                )
            else:
                self._require_fit(row, header, max(header.cells), faults)
                if rate is None:
                    draft.warnings.append(
                        f"{sheet.place(row)}: this row has no rate, and so is no transition."
                    )
                draft.entries.append(
                    Entry(
                        _label(source),
                        _label(target),
                        self._rate(rate or ""),
                        sheet.place(row, columns[2]),
                    )
                )
        faults.raise_any()
        return draft

    def grid(self, header: Row, body: Sequence[Row]) -> Draft | None:
        body = [row for row in body if not _is_note(row)]
        if not body:
            return None
        side = min(body[0].cells)
        rows = {state_key(_label(row.cells[side])) for row in body if side in row.cells}
        labels = {k: _label(cell) for k, cell in header.cells.items()}
        keys = [state_key(label) for label in labels.values()]
        corner = ""
        if min(labels) <= side:
            longest = max(max(row.cells) for row in body)
            if (
                keys[0] == state_key(_label(body[0].cells[side]))
                and (len(rows) == len(keys) or longest > max(labels))
                and len(set(keys)) == len(keys)
            ):
                labels = {
                    k + side + 1 - min(labels): label for k, label in labels.items()
                }  # no corner cell
            else:
                corner = " ".join(labels.pop(k) for k in list(labels) if k <= side).casefold()
        columns = set(map(state_key, labels.values()))
        shared = len(rows & columns)
        named_corner = re.search(r"from|\bto\b|state|[\\/]", corner) or is_blank(corner)
        if len(labels) < 2 or not shared or 2 * shared < min(len(rows), len(columns)):
            return None
        if len(labels) == 2 and (rows != columns or state_key(corner) in rows) and not named_corner:
            return None  # three columns, and more like a list
        if not named_corner and 2 * shared <= len(columns):
            return None
        return self._grid(
            header, labels, side, body, transposed=bool(re.search(r"\bto\b.*from", corner))
        )

    def _grid(
        self, header: Row, labels: dict[int, str], side: int, body: Sequence[Row], transposed: bool
    ) -> Draft:
        sheet, faults = self._sheet, Faults()
        states = list(dict.fromkeys(labels.values()))
        if len(states) < len(labels):
            twice = next(label for label in states if list(labels.values()).count(label) > 1)
            raise InputError(
                f"{sheet.place(header)}: the state {quoted(twice)} is listed twice. "
                "Keep one column."
            )
        numbers = {state_key(state): k for k, state in enumerate(states)} | {
            state: k for k, state in enumerate(states)
        }
        column_of = {numbers[label]: k for k, label in labels.items()}
        row_of: dict[int, Row] = {}
        strangers, ignored = list[Row](), list[Row]()
        for row in body:
            name = _label(row.cells.get(side, ""))
            number = numbers.get(name, numbers.get(state_key(name)))
            if number is None:
                (ignored if len(row.cells) == 1 and side in row.cells else strangers).append(row)
            elif row_of.setdefault(number, row) is not row:
                faults.add(
                    sheet.place(row), f"the state {quoted(name)} is listed twice. Keep one row."
                )
        rowless = [state for k, state in enumerate(states) if k not in row_of]
        for row in strangers:
            name = _label(row.cells.get(side, ""))
            if rowless or not name or row is not body[0]:
                faults.add(
                    sheet.place(row, side),
                    f"there is no column for a state {quoted(name)}. "
                    f"{suggestion(name, rowless or states)}",
                )
            row_of[len(states)] = row  # a first state that is never entered needs no column
            states.append(name)
        given = {}
        for i, row in row_of.items():
            self._require_fit(row, header, max(labels), faults)
            for k, cell in row.cells.items():
                if k in labels:
                    given[i, numbers[labels[k]]] = self._rate(cell)
                elif side < k < max(labels):
                    faults.add(sheet.place(row, k), "this column has no state above it. Name one.")
        faults.raise_any()
        draft = read_grid(
            states,
            given,
            self._cells,
            lambda i, j: sheet.place(row_of.get(i, header), column_of.get(j)),
            sheet.origin,
            transposed,
        )
        draft.states.sort(key=lambda state: not strangers or state != states[-1])
        draft.warnings += (
            f"{sheet.place(row)}: this is no row of the table, and is ignored." for row in ignored
        )
        return draft

    def bare_matrix(self, first: Row, body: Sequence[Row]) -> Draft | None:
        """A full square of entries with no labels."""
        rows, columns = [first, *body], list(first.cells)
        if (
            len(rows) != len(columns)
            or len(rows) < 2
            or any(list(row.cells) != columns for row in rows)
        ):
            return None
        if not all(
            re.fullmatch(r"[-−–].*|0([.,]0*)?", str(row.cells[k]))
            for row, k in zip(rows, columns, strict=True)
        ):
            return None
        given = {
            (i, j): self._rate(row.cells[k])
            for i, row in enumerate(rows)
            for j, k in enumerate(columns)
        }
        states = [f"S{k + 1}" for k in range(len(rows))]
        return read_grid(
            states,
            given,
            self._cells,
            lambda i, j: self._sheet.place(rows[i], columns[j]),
            self._sheet.origin,
        )
