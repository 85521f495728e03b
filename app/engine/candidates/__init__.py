"""Algorithms that fill the hole on the coarsest level, to make candidates."""
