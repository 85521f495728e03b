"""Ways to find what should be filled."""
