"""Arrays in, events out. No Qt, no files."""
