"""Filling a hole one patch at a time, from the rim inwards."""
