"""Fetching and storing pretrained models. Nothing else in Lacuna uses the network."""
