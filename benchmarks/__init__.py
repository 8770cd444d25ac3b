"""Accuracy and speed, measured on the real series."""
