"""What tells a fill where to go: guides and reference photos."""
