"""The scores of the plans that were issued: keeping them up to date, and reading them."""

from slfcore.evaluation.stored_scores import issued_scores, recent_accuracy
from slfcore.evaluation.updating import score_issued

__all__ = ["issued_scores", "recent_accuracy", "score_issued"]
