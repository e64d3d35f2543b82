"""Verdicts on what a publication prints."""
