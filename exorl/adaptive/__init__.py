"""`adaptive`, our own learner. It is not in the paper, and no theorem stands behind it."""

from exorl.adaptive.learner import adaptive

__all__ = ["adaptive"]
