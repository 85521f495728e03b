"""General numerical algorithms, independent of any one fill method."""
