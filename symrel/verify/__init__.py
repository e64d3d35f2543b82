"""Cross-checks of our own formulas, and verdicts on printed ones."""
