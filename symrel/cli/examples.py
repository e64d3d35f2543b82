"""The bundled models."""

from __future__ import annotations

import tomllib
from pathlib import Path

from symrel.errors import InputError, quoted, suggestion
from symrel.files import write_atomically
from symrel.report import document as doc


def _bundled() -> dict[str, Path]:
    """A wheel has them inside the package; a checkout has them beside it."""
    package = Path(__file__).parent.parent
    folder = (
        package / "examples" if (package / "examples").is_dir() else package.parent / "derivations"
    )
    return {path.parent.name: path for path in sorted(folder.glob("*/model.toml"))}


def listing() -> list[doc.Block]:
    rows = [
        [name, tomllib.loads(path.read_text(encoding="utf-8"))["title"]]
        for name, path in _bundled().items()
    ]
    return [
        doc.Table(["Name", "Model"], rows, "ll"),
        doc.Paragraph("Write one out with: symrel example NAME"),
    ]


def write_out(name: str, target: Path | None) -> Path:
    """Returns the model file. It replaces no file that differs: the user may have edited it."""
    bundled = _bundled()
    if name not in bundled:
        raise InputError(f"there is no example {quoted(name)}. {suggestion(name, bundled)}")
    source = bundled[name]
    others = [
        path for path in sorted(source.parent.rglob("*")) if path.is_file() and path != source
    ]
    target = target or Path(name if others else f"{name}.toml")
    model = target if target.suffix == ".toml" else target / "model.toml"
    copies = {model: source} | {
        model.parent / path.relative_to(source.parent): path for path in others
    }
    for copy, original in copies.items():
        if copy.exists() and not (copy.is_file() and copy.read_bytes() == original.read_bytes()):
            raise InputError(f"{copy}: this exists already. Choose another place with -o.")
    for copy, original in copies.items():
        write_atomically(copy, original.read_bytes())
    return model
