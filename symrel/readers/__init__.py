"""Files, and what Python callers pass, into chains."""
