"""A model for every plan that follows a drifting system. docs/models/adaptive.md has the method."""

from slfcore.models.adaptive.model import Adaptive

__all__ = ["Adaptive"]
