"""An outage log into times to failure and to repair, by group."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from typing import Any

from symrel.errors import Faults, InputError, listed, quoted
from symrel.readers.cells import CellReader, is_blank
from symrel.readers.dates import is_day_first, read_date
from symrel.readers.formats.sheet import Row, Sheet, text_sheets
from symrel.readers.formats.spelling import Spelling
from symrel.readers.formats.workbook import is_workbook, workbook_sheets
from symrel.readers.seasons import DEFAULT_SEASONS, hours_by_month, read_seasons
from symrel.readers.text import decoded, read_bytes

ROLES = {
    "group": r"(weather )?(season|group)|weather",
    "failure": r"(time|hours|days)s? ?(to|between) ?failures?|ttf|tbf|up ?time",
    "repair": r"(time|hours|days)s? ?to ?repair|ttr|down ?time|repair (time|hours|duration)",
    "start": r"(outage |failure )?(start|started|begin|from|failed)( at| date| time| date ?time| "
    r"of "
    r"outage)?",
    "end": r"(outage |repair )?(end|ended|finish|to|restored|repaired)( at| date| time| date ?time|"
    r" of outage)?",
}
_HOURS = {"s": 1 / 3600, "m": 1 / 60, "h": 1.0, "d": 24.0}
_UNIT = r"\b(?:in )?(s|secs?|seconds|min|mins|minutes|h|hrs?|hours|d|days)\b"


@dataclass
class Samples:
    failures: list[float] = field(default_factory=list)
    repairs: list[float] = field(default_factory=list)
    open_time: float = 0.0  # up time after the last failure


@dataclass
class Log:
    groups: dict[str, Samples] = field(default_factory=dict)
    unit: str = ""
    notes: list[str] = field(default_factory=list)

    def group(self, name: str) -> Samples:
        """Letter case makes no new group."""
        alike = (
            name
            if name in self.groups
            else next((g for g in self.groups if g.casefold() == name.casefold()), name)
        )
        return self.groups.setdefault(alike, Samples())


@dataclass(frozen=True)
class LogOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> heading
    seasons: str | None = None
    day_first: bool | None = None
    sheet: str | None = None


def read_log(path: Path, options: LogOptions) -> Log:
    data, log = read_bytes(path), Log()
    sheets: Iterable[Sheet]
    if is_workbook(data):
        sheets = workbook_sheets(data, str(path), options.sheet)
    else:
        sheets = text_sheets(decoded(data, str(path), log.notes), str(path), one_column=True)
    seen: list[str] = []
    for sheet in sheets:
        for k, header in enumerate(sheet.rows[:30]):
            columns = _columns(header, options.columns)
            if options.columns.keys() <= columns.keys() and (
                columns.keys() & {"failure", "repair"} or {"start", "end"} <= columns.keys()
            ):
                return _LogReader(sheet, k, columns, options, log).read()
        seen = (
            seen
            or [
                quoted(cell)
                for row in sheet.rows[:30]
                if len(row.cells) > 1
                for cell in row.cells.values()
            ][: len(sheet.rows[-1].cells) if sheet.rows else 0]
        )
    wanted = f"{listed(map(quoted, options.columns.values()))} with " if options.columns else ""
    raise InputError(
        f"{path}: "
        f"found no columns {wanted}'Time to failure' or 'Time to repair', or 'Start' and 'End'"
        f"{f'; it has {listed(seen)}' if seen else ''}. "
        "Name them with --failure, --repair or --start and --end, and the groups with --group."
    )


def _words(heading: object) -> str:
    return re.sub(r"[\W_]+", " ", str(heading)).strip().casefold()


def _columns(header: Row, named: Mapping[str, str]) -> dict[str, list[int]]:
    found = {
        role: [k for k, cell in header.cells.items() if _words(cell) == _words(name)]
        for role, name in named.items()
    }
    taken = {k for columns in found.values() for k in columns}
    for role, pattern in ROLES.items():
        if role not in named:
            found[role] = [
                k
                for k, cell in header.cells.items()
                if k not in taken and re.fullmatch(rf"(?:{pattern})(?: {_UNIT})?", _words(cell))
            ]
    return {role: columns for role, columns in found.items() if columns}


class _LogReader:
    def __init__(
        self,
        sheet: Sheet,
        header: int,
        columns: dict[str, list[int]],
        options: LogOptions,
        log: Log,
    ) -> None:
        self._sheet, self._header, self._options, self._log = (
            sheet,
            sheet.rows[header],
            options,
            log,
        )
        self._rows = [
            row
            for row in sheet.rows[header + 1 :]
            if row.cells != self._header.cells
            and not str(next(iter(row.cells.values()))).startswith("# ")
        ]
        self._spelling, self._faults, self._cells = Spelling(sheet), Faults(), CellReader()
        named = options.columns.keys()
        self._dated = (
            {"start", "end"} <= columns.keys()
            and not (named & {"failure", "repair"})
            and ("failure" not in columns or bool(named & {"start", "end"}))
        )
        roles = (
            ["start", "end", *(named & {"group"})]
            if self._dated
            else ["group", "failure", "repair"]
        )
        self._columns = {role: columns[role] for role in roles if role in columns}

    def read(self) -> Log:
        log, header = self._log, self._header
        for role, columns in self._columns.items():
            if len(columns) > 1 + (role in ("start", "end")):
                raise InputError(
                    f"{self._sheet.place(header)}: several columns may be the {role}. "
                    f"Name one with --{role}."
                )
        used = {k for columns in self._columns.values() for k in columns}
        if unused := [quoted(cell) for k, cell in header.cells.items() if k not in used]:
            log.notes.append(
                f"{self._sheet.origin}: not used: {listed(unused)}. "
                "To group by a column, name it with --group."
            )
        for row in self._rows:
            with self._faults.at(self._sheet.place(row)):
                self._spelling.require_fit(row, header, max(header.cells))
        self._faults.raise_any()
        (self._read_dates if self._dated else self._read_durations)()
        self._faults.raise_any()
        log.groups = {
            name: samples
            for name, samples in log.groups.items()
            if samples.failures or samples.repairs
        }
        if not log.groups:
            raise InputError(
                f"{self._sheet.origin}: there is no record below the headings. Add some."
            )
        return log

    def _group(self, row: Row) -> str:
        if "group" not in self._columns:
            return "all"
        if self._columns["group"][0] not in row.cells:
            raise InputError("this row has no group. Fill it in.")
        return " ".join(str(row.cells[self._columns["group"][0]]).split())

    def _read_durations(self) -> None:
        columns = {
            role: self._columns[role][0] for role in ("failure", "repair") if role in self._columns
        }
        units = {
            role: unit[1][0]
            for role, k in columns.items()
            if (unit := re.search(_UNIT, _words(self._header.cells[k])))
        }
        mixed = len(set(units.values())) > 1
        self._log.unit = (
            "hour"
            if mixed
            else {"s": "second", "m": "minute", "h": "hour", "d": "day"}.get(
                next(iter(units.values()), ""), ""
            )
        )
        for row in self._rows:
            for role, k in columns.items():
                cell = row.cells.get(k, "")
                with self._faults.at(self._sheet.place(row, k)):
                    if not (
                        isinstance(cell, str)
                        and (is_blank(cell) or cell.casefold() in ("na", "n/a", "nan"))
                    ):
                        samples = self._log.group(self._group(row))
                        value = self._duration(cell, units.get(role, "h")) * (
                            _HOURS[units[role]] if mixed else 1
                        )
                        (samples.failures if role == "failure" else samples.repairs).append(value)

    def _duration(self, cell: Any, unit: str) -> float:
        if isinstance(cell, timedelta):
            return cell.total_seconds() / 3600 / _HOURS[unit]
        if isinstance(cell, time | str) and (
            clock := re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", str(cell))
        ):
            return (int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600) / _HOURS[unit]
        text = self._spelling.formula(cell)
        value = (
            float(text)
            if isinstance(text, str) and re.fullmatch(r"\d{1,20}(\.\d*)?", text, re.A)
            else self._cells.number(text)
        )
        if not 0 <= value < 1e100:
            raise InputError(f"a duration cannot be {quoted(cell)}. Correct it.")
        return float(value)

    def _moment(self, row: Row, role: str) -> Any:
        """A date and a time may stand in two columns."""
        cells = [row.cells[k] for k in self._columns[role] if k in row.cells]
        if len(cells) == 2:
            return " ".join(
                str(cell.date() if isinstance(cell, datetime) else cell) for cell in cells
            )
        return cells[0] if cells else None

    def _read_dates(self) -> None:
        sheet, log = self._sheet, self._log
        given = [(row, self._moment(row, "start"), self._moment(row, "end")) for row in self._rows]
        day_first = self._options.day_first
        if day_first is None:
            day_first = is_day_first(
                (sheet.place(row), cell) for row, *cells in given for cell in cells
            )
        by_unit: dict[str, list[tuple[datetime, datetime, int, Row]]] = {}
        zones: list[tzinfo | None] = []
        for row, *cells in given:
            with self._faults.at(sheet.place(row)):
                if None in cells:
                    raise InputError(
                        "an outage needs a start and an end. Fill it in, or remove the row."
                    )
                moments = [read_date(cell, day_first) for cell in cells]
                zones = zones or [moments[0].tzinfo]
                if any((moment.tzinfo is None) != (zones[0] is None) for moment in moments):
                    raise InputError(
                        "some times have a time zone, and some have none. Write all one way."
                    )
                start, end = (
                    moment.astimezone(zones[0]).replace(tzinfo=None) if zones[0] else moment
                    for moment in moments
                )
                if end < start:
                    raise InputError(
                        f"the outage ends ({end}) before it starts ({start}). Correct the dates."
                    )
                by_unit.setdefault(self._group(row), []).append((start, end, row.number, row))
        log.unit = "hour"
        seasons = read_seasons(self._options.seasons or DEFAULT_SEASONS)
        for name, outages in by_unit.items():
            self._count(
                sorted(outages, key=lambda o: o[:3]),
                dict.fromkeys(seasons, name) if "group" in self._columns else seasons,
            )

    def _count(
        self, outages: list[tuple[datetime, datetime, int, Row]], seasons: dict[int, str]
    ) -> None:
        groups = {month: self._log.group(name) for month, name in seasons.items()}
        for (_, ended, number, _), (start, _, _, row) in pairwise(outages):
            if start < ended:
                self._faults.add(
                    self._sheet.place(row),
                    f"this outage overlaps the one in row {number}. Merge them; "
                    "for several units, name their column with --group.",
                )
            for month, hours in hours_by_month(ended, start):
                groups[month].open_time += hours
            failed = groups[start.month]
            failed.failures.append(failed.open_time)
            failed.open_time = 0.0
        for start, end, _, _ in outages:
            groups[start.month].repairs.append((end - start).total_seconds() / 3600)
