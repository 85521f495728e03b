"""The controls that use the recognition models, and the one that fetches models."""
