"""Ways to make one fill out of many."""
