"""Bytes of a file into text, however it was saved."""

from __future__ import annotations

import codecs
from pathlib import Path

from symrel import limits
from symrel.errors import InputError, LimitError


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{path}: cannot be read ({reason}). Check the name.") from None
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"{path}: a file may have {limits.FILE_BYTES // 10**6} MB. Shorten it.")
    return data


def read_text(path: Path, warnings: list[str]) -> str:
    data = read_bytes(path)
    try:
        return data.removeprefix(codecs.BOM_UTF8).decode().replace("\r\n", "\n")
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None
