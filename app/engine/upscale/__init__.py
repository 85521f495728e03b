"""Ways to bring a low-resolution fill back to full size."""
