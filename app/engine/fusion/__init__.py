"""Fusion: combining several candidates into one estimate."""
