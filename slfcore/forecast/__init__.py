"""Issues one plan from a History."""
