"""What a run's episodes show, whichever learner played them: which factors matter, and how large the gap may be."""
