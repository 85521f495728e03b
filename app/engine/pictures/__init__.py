"""The engine's image types and basic operations: boxes, masks, tone mapping, pyramids and scenes."""
