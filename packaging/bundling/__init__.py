"""Builds Lacuna's bundles: a folder with its own Python, and the installers and archives that hold it."""
