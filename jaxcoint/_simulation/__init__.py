"""Processes, Monte Carlo studies, grids of them, and their checkpoints."""
