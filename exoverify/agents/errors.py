"""The two ways in which an agent's policy cannot be tabulated."""

from exorl.errors import InputError


class Unreadable(InputError):
    """It may be a good policy, but any table that we made of it would be a guess. It gets no verdict."""


class PolicyFault(InputError):
    """It raised, or it chose something that is no action."""
