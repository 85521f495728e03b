"""Changes of tone that keep the texture: healing a copy, and evening out a shadow."""
