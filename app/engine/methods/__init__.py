"""One file per method, reading like its outline."""
