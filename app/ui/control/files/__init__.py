"""Opening, keeping, saving, exporting and closing."""
