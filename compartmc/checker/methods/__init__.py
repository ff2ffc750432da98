"""One file for each proof method."""
