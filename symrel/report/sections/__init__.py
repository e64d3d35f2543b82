"""The parts of a report. Each turns results into blocks, and computes nothing of its own."""
