"""The answers that users hold. Each prints, displays in a notebook, and gives its JSON."""
