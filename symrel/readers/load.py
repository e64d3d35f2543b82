"""A model file into a Spec."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from symrel.chain.spec import Spec
from symrel.readers.model_table import ModelReader
from symrel.readers.text import read_text
from symrel.readers.toml_file import TomlFile


def load_spec(path: Path, overrides: Mapping[str, Any]) -> Spec:
    """`overrides` replace the file's own keys."""
    file = TomlFile(read_text(path, []), str(path))
    table = dict(file.table)
    if "up" in overrides or "down" in overrides:
        table = {key: value for key, value in table.items() if key not in ("up", "down")}
    return ModelReader({**table, **overrides}, str(path), file.place).read()
