"""The graphical interface. This is the only package that imports Qt."""
