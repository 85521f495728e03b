"""Upscaling: algorithms that bring a low-resolution fill back to full size."""
