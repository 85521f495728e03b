"""Conversion of pixels and masks into forms that Qt can draw. There are no widgets here."""
