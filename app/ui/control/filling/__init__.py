"""Removals: running them, previewing them live, and comparing their results."""
