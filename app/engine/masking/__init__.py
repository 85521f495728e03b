"""Detection of what should be filled: objects, the parts and shadows that a mask missed, dust and scratches."""
