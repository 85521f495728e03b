"""Reading and writing of photos, masks and their metadata. Imports no Qt."""
