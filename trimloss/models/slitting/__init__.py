"""The slitting problem's formulations."""
