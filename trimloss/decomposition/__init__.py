"""Column generation, diving and branch-and-price, written once, and each problem's drivers."""
