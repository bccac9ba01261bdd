"""The slitting problem's drivers."""
