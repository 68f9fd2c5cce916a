"""The estimators. Each takes plain values, does no I/O, and returns its uncertainty and warnings.

To use them from Python, import them from `office.methods`.
"""
