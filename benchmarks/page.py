"""Puts a table between its two marks in docs/performance.md."""

import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def table(header, rows):
    return "\n".join(
        f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows]
    )


def figure(value):
    """Two digits: a rerun changes the third."""
    return f"{float(f'{value:.2g}'):,g}"


def publish(name, text):
    page = DOCS / "performance.md"
    marks = re.compile(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)")
    page.write_text(
        marks.sub(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text(encoding="utf-8")),
        encoding="utf-8",
    )
    print(text)
