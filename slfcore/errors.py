"""Errors whose message is meant for the user, and so needs no traceback."""


class SlfError(Exception):
    """Something failed for a reason that the message explains. The command exits with 1."""


class InputError(SlfError, ValueError):
    """The user's file, option or setting is wrong. The command exits with 2."""


class NotEnoughDataError(SlfError):
    """A model lacks the history or the weather that it needs."""
