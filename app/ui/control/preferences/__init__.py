"""The preferences that persist between runs, and their file."""
