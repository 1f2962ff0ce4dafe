"""The supporting lemmas: thresholds, maxima, covers, concentration and counting."""
