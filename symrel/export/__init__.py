"""Measures as code that runs without symrel."""
