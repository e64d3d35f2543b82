r"""Printed text into statements: `A = \frac{N}{D}, \quad N = ...` holds two.

Nothing here changes the length of a text, so that offsets still point into the source.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from symrel.notation.lexer import LAYOUT, SPACE, plain_characters
from symrel.notation.words import WORD

Span: TypeAlias = tuple[int, int]
# The sides of a statement, between its equals signs.
Statement: TypeAlias = list[Span]

_COMMENT = re.compile(
    r"(?<![\d.\\])(?<!\d )%[^\n]*|(?:^|(?<=\s\s))#\s[^\n*+^&]*$|\(\*[^*]{0,500}\*\)", re.M
)
_CONNECTIVE = re.compile(
    r"\\(?:text|textrm|mbox|mathrm|intertext)\{ ?(?i:where|and|with),? ?\}|"
    r"(?<![\w\\{])(?i:where|and|with)(?![\w}]):?"
)
_EQUATION_NUMBER = re.compile(
    r"(?:\\q?quad|\\hfill|\$|  |\t) ?(\([A-Z]?\.?\d{1,3}(?:\.\d+)?[a-z]?\))(?=[ \t]*(?:\$|"
    r"\\\\|\\\]|\\end|$))",
    re.M,
)
_WRAPPED_WORDS = re.compile(r"\\(?:text|mathrm)\{( ?in(?: +RootOf)? ?)\}")
_NOTHING = re.compile(rf"(?:{LAYOUT}|{SPACE})+", re.X | re.A)
_MARK = re.compile(
    r"""(?P<equals>:=|==?|≈|\\(?:approx|simeq|equiv)(?![A-Za-z]))
      | (?P<reset>\$\$)
      | (?P<gap>\\\\\*?(?:\[\s*-?[\d.]+\s*[a-z]{2}\s*\])?|\\q?quad|\\\]|[\n,;$])
      | \\\[[A-Z][A-Za-z]+\]
      | \\. | (?P<open>[(\[{]) | (?P<close>[)\]}])""",
    re.X | re.S,
)
_HEAD = re.compile(
    rf"\s*(?P<name>{WORD})\s*(?:[(\[]\s*(?P<argument>[^()\[\]]*?)_?\s*[)\]])?\s*", re.X | re.A
)


class Head(NamedTuple):
    """The left side of a definition: a name, perhaps of one argument."""

    name: str
    argument: str | None


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def tidied(text: str) -> str:
    """Without comments, equation numbers and the words between definitions."""
    text = _COMMENT.sub(lambda found: _blank(found[0]), plain_characters(text))
    text = _CONNECTIVE.sub(lambda found: ";".ljust(len(found[0])), text)
    text = _WRAPPED_WORDS.sub(lambda found: found[1].center(len(found[0])), text)

    def unnumbered(found: re.Match[str]) -> str:
        before = text[max(0, found.start() - 20) : found.start()].rstrip()
        return (
            found[0]
            if before.endswith(tuple("+-*/^="))
            else found[0].replace(found[1], _blank(found[1]))
        )

    return _EQUATION_NUMBER.sub(unnumbered, text)


def without_layout(text: str) -> str:
    """Alignment, spacing and environments become blanks. A break stays a break."""
    return _NOTHING.sub(
        lambda found: "\n".ljust(len(found[0])) if "\\\\" in found[0] else _blank(found[0]), text
    )


def head_of(side: str) -> Head | None:
    match = _HEAD.fullmatch(without_layout(side).strip(" \n,;")) if len(side) < 1000 else None
    return Head(match["name"], match["argument"]) if match else None


def statements(text: str, start: int = 0, end: int | None = None) -> list[Statement]:
    """A piece between separators starts a statement if it has an equals sign of its own."""
    found: list[Statement] = []
    previous, alone = "", None  # the last piece, and its span if it may be a left side
    for sides in _pieces(text, start, len(text) if end is None else end):
        first = _ends(text, sides[0])
        if len(sides) == 1 and not first:
            continue
        open_ended = previous.endswith(tuple("+-*/^="))
        if not found or (len(sides) > 1 and first and not open_ended and first[0] not in "+*/"):
            found.append(sides)
        elif len(sides) > 1 and not first and alone and found[-1][-1][0] < alone[0]:
            found[-1][-1] = found[-1][-1][0], alone[0]
            found.append([alone, *sides[1:]])
        else:
            found[-1][-1:] = [(found[-1][-1][0], sides[0][1]), *sides[1:]]
        alone = sides[0] if len(sides) == 1 and not open_ended and head_of(first) else None
        previous = _ends(text, sides[-1]) or "="
    return found


def _ends(text: str, span: Span) -> str:
    """Only how a long piece starts and ends matters here."""
    start, end = span
    piece = (
        text[start:end]
        if end - start < 4000
        else f"{text[start : start + 1000]} x {text[end - 1000 : end]}"
    )
    return without_layout(piece).strip()


def _pieces(text: str, start: int, end: int) -> Iterator[Statement]:
    sides: Statement = []
    depth = 0
    for mark in _MARK.finditer(text, start, end):
        kind = mark.lastgroup
        depth = 0 if kind == "reset" else max(0, depth + (kind == "open") - (kind == "close"))
        if not depth and kind in ("equals", "gap", "reset"):
            sides.append((start, mark.start()))
            start = mark.end()
            if kind != "equals":
                yield sides
                sides = []
    yield [*sides, (start, end)]
