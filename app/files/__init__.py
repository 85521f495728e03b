"""Photos, masks and projects, in and out. No Qt."""
