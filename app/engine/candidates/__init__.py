"""Low-resolution fills."""
