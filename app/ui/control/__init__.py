"""The controls, which hold the window's state and carry out its commands. Widgets only display that state."""
