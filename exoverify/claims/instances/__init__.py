"""The paper's statements that are checked on model instances. Nothing runs until a check is called."""

from exoverify.claims.instances import (
    bellman_rank,
    definitions,
    empty_starts,
    exact_boxes,
    main_theorem,
    one_step,
    ossr,
    oversized_covers,
    psdp,
    psdp_constants,
    runtime,
    search,
    structure,
)

__all__ = ["CLAIMS"]

_TOPICS = (
    definitions,
    structure,
    one_step,
    exact_boxes,
    empty_starts,
    ossr,
    oversized_covers,
    psdp,
    psdp_constants,
    main_theorem,
    runtime,
    bellman_rank,
    search,
)
CLAIMS = [claim for topic in _TOPICS for claim in topic.CLAIMS]
