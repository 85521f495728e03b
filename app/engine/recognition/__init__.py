"""Knowing things from pixels: what they are, their outlines, and which of them a mask means."""
