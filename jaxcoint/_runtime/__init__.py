"""Devices, compilation, chunks and progress. Knows nothing of econometrics."""
