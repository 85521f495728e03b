"""Opening, saving and exporting, and keeping work from being lost."""
