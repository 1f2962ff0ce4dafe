"""What can go wrong in the kernel."""


class _BadInput(ValueError):
    """A stand-in: `proofs_checks` puts `exorl.InputError` in its place, which the kernel may not import."""


class ClaimError(_BadInput):
    """A claim is not well formed, so it is neither true nor false."""


class InternalFault(RuntimeError):
    """The kernel or a solver contradicted itself. It says nothing about the claim."""


class NoValue(ArithmeticError):
    """A term has no value that can be computed at this point, or balls cannot settle a comparison."""
