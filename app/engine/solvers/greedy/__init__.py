"""Greedy exemplar-based filling: one patch at a time, from the hole's boundary inwards."""
