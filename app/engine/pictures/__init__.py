"""Boxes, masks, tones, pyramids and scenes: what the engine works on."""
