"""The open photo with its masks, retouches and undo history, and the project file format. Imports no Qt."""
