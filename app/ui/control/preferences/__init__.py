"""What the window remembers between runs, and its file."""
