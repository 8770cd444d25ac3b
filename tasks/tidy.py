"""The store's daily upkeep."""

from slfcore.operations.upkeep import run_upkeep
from tasks.step import step

tidy_store = step("tidy the store")(run_upkeep)
