"""Validation, options, tests on one sample or many, and their results."""
