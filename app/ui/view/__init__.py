"""Drawing the photo on screen."""
