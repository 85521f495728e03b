"""Comparing patches, and finding those that may be copied."""
