"""The commands of the window, one file for each menu. A command is one record, with its condition and handler."""
