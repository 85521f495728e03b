"""Finding what is on a photo and should not be: specks, hot pixels, fibres, scratches, sensor dust and wires."""
