"""matplotlib figures: plans, arc-flow graphs and comparisons."""
