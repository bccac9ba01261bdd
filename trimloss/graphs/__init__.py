"""Arc-flow graphs in networkx, and their compression."""
