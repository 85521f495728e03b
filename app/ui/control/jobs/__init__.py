"""Background jobs, which keep slow work off the GUI thread."""
