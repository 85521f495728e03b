"""General algorithms, which know nothing of any method."""
