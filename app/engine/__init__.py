"""The inpainting engine. It takes arrays and yields events, and uses no Qt and no image files."""
