"""Patch comparison, search, voting and stitching."""
