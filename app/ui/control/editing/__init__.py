"""Commands on the mask and on the list of retouches."""
