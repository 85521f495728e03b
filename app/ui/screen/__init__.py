"""Pixels in the form that the screen takes. No widgets."""
