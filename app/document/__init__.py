"""The open photo, its masks and its history. No Qt."""
