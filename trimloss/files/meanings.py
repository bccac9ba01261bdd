"""What each setting means, for the command's help and the settings sheet. It imports nothing, so help stays instant."""

MEANINGS = {
    "problem": "strip, skiving, slitting, two-stage or plates.",
    "name": "The plan's title; by default the file's name.",
    "stock_width": "The stock's width. Any size may carry a unit, as in 1.25m.",
    "kerf": "Strip, plates: lost between neighbouring pieces and shelves.",
    "edge_trim": "Strip, skiving, slitting: the width lost at both edges together.",
    "divisible": "Skiving: yes pays only for the length taken, and no for whole reels.",
    "max_strips": "Slitting: the most strips in a run.",
    "max_order_types": "Slitting: the most orders in a run.",
    "stock_length": "Slitting: the length that there is.",
    "min_intermediate_width": "Two-stage: the narrowest intermediate roll.",
    "max_intermediate_width": "Two-stage: the widest intermediate roll.",
    "length_ratios": "Two-stage: how many times longer than an ordered roll a mill roll may be, as in 20,30.",
    "first_stage_trim": "Two-stage: the least trim of a mill roll.",
    "second_stage_trim": "Two-stage: the least trim of a pattern.",
    "surplus_is_waste": "Two-stage: count rolls beyond the demand as waste.",
    "scrap_value": "Plates: what a unit of scrap area is worth.",
}
