"""A derivation as a document: built once, then written as LaTeX, HTML or terminal text."""
