"""The steps of unattended operation, over one home."""
