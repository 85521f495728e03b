"""Tone corrections that keep the texture: healing a copied area, and evening out a shadow."""
