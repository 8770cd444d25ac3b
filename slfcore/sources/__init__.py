"""Where measurements come from: files and outside services."""
