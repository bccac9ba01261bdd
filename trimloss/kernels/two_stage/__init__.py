"""The compiled loops of two-stage slitting."""
