"""The open photo, its masks, its history and their file format. No Qt."""
