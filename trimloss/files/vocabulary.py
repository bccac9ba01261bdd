"""What people call the tables, their columns and the settings."""

import re
import unicodedata
from typing import Any

from trimloss.files.numerals import UNIT_NAMES

# For each field: its best names, then the names that count only where none of those is present.
_ID = "name|no|nr|number|code|ref|reference|label|item|part|sku|article|artikel|pos|position|bezeichnung|nom|nombre"
_COUNT = "qty|quantity|count|amount|pieces|pcs|copies"
_COUNT += "|menge|anzahl|stuck|stueck|stk|stuckzahl|quantite|qte|cantidad|quantita|aantal"
_SIZES = {
    "width": ("width|breite|largeur|ancho|anchura|larghezza|largura|breedte", "w|wide|wid"),
    "length": (
        "length|lange|laenge|longueur|largo|longitud|lunghezza|comprimento|lengte",
        "l|len|long|height|h|hohe|hoehe|hauteur|alto",
    ),
}
COLUMNS: dict[str, dict[str, tuple[str, str]]] = {
    "orders": {
        "id": ("id|order|auftrag|commande|pedido", f"{_ID}|piece|job|product|description"),
        **_SIZES,
        "demand": (f"demand|ordered|required|bedarf|demanda|{_COUNT}", "n|q|d|units|rolls|number of|num"),
        "value": ("value|profit|wert|valeur|valor", "price|unit price|price per piece|revenue|preis|prix"),
        "max_grade": ("max grade|maximum grade|max defect grade|tolerance", "grade|quality|quality grade|defect grade"),
        "weight": ("weight|mass|gewicht|poids|peso", "tons|tonnes"),
        "price_per_ton": (
            "price per ton|price per tonne|price ton|price t|price per t|revenue per ton|price tonne",
            "per ton|per tonne",
        ),
    },
    "reels": {
        "id": ("id|reel|rolle|bobine", f"{_ID}|roll|type"),
        **_SIZES,
        "count": (f"{_COUNT}|available", "n|stock|reels|supply"),
    },
    "plates": {
        "id": ("id|plate|platte|blech", f"{_ID}|sheet|bin"),
        **_SIZES,
        "cost": ("cost|kosten|cout", "price|preis"),
        "count": (_COUNT, "available"),
    },
    "defects": {
        "plate": ("plate|bin|sheet|platte|blech", "id"),
        "x": ("x", "x position|position x|pos x|x start"),
        "y": ("y", "y position|position y|pos y|y start"),
        **_SIZES,
        "grade": ("grade|severity", "level|class|klasse"),
    },
}
SHEETS = {
    "orders": "orders|order|order book|items|parts|pieces|demand|auftrage|auftraege|commandes|pedidos",
    "reels": "reels|reel|leftovers|rollen|bobines",
    "plates": "plates|plate|bins|platten",
    "defects": "defects|defect|flaws|fehler|defauts",
    "settings": "settings|setting|parameters|options|config|setup|einstellungen",
}
# Words that may stand beside a column's name without changing its meaning
_FILLER = {
    "order",
    "orders",
    "piece",
    "item",
    "part",
    "roll",
    "reel",
    "plate",
    "defect",
    "cut",
    "slit",
    "strip",
    "finished",
    "of",
    "the",
}
_ID_FILLER = {"id", "no", "nr", "number", "name", "ref", "code"}
_TOTALS = re.compile(r"(grand |sub ?)?(totals?|totaal|totale|sum|summe|somme|suma|gesamt|gesamtsumme|zwischensumme)\b")
_WEIGHT_UNITS = {"t": "t", "ton": "t", "tons": "t", "tonnes": "t", "kg": "kg", "lb": "lb", "lbs": "lb"}
_BULK_UNITS = {*_WEIGHT_UNITS, *UNIT_NAMES, "tonne", "kgs", "mt", "lm", "lfm", "m2", "sqm", "qm", "ft2", "sqft"} - {
    "in"
}


def words(cell: Any) -> list[str]:
    """A label's words in lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(cell)[:200]).replace("#", " no ").replace("°", "o")
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if unicodedata.category(c) not in ("Mn", "Cf"))
    return re.findall(r"[^\W_]+", bare.casefold())


def split_unit(cell: Any) -> tuple[list[str], str | None]:
    """A label's words without its unit or a remark in brackets, and the unit."""
    label = str(cell)[:200]
    remarks = " ".join(re.findall(r"[(\[](.*?)[)\]]", label))
    kept = words(re.sub(r"[(\[].*?[)\]]", " ", label))
    if re.search(r"(/|per) ?t(on|onne)?\b", remarks, re.IGNORECASE):
        return [*kept, "per", "ton"], None
    known = UNIT_NAMES | (_WEIGHT_UNITS if kept and kept[0] in COLUMNS["orders"]["weight"][0].split("|") else {})
    *earlier, last = words(remarks) or [""]
    # Only as the last word is "in" a unit: "Width (as in drawing)" states none.
    units = [known[word] for word in [remarks.strip(), last, *(w for w in earlier[::-1] if w != "in")] if word in known]
    if len(kept) > 1 and kept[-1] in known:
        units.append(known[kept.pop()])
        kept = kept[:-1] if len(kept) > 1 and kept[-1] == "in" else kept
    return kept, units[0] if units else None


def field_named(table: str, cell: Any) -> tuple[str, int] | None:
    """The field that a header names, and how well: lower is better."""
    whole = split_unit(cell)[0]
    lean = [word for word in whole if word not in _FILLER]
    for rank in (0, 1):
        for field, names in COLUMNS[table].items():
            spellings = {"".join(name.split()) for name in names[rank].split("|")}
            if "".join(whole) == field.replace("_", ""):
                return field, -1
            if "".join(whole) in spellings or (lean and field not in ("id", "plate") and "".join(lean) in spellings):
                return field, rank
            if field in ("id", "plate") and len(whole) == 2 and whole[0] in spellings and whole[1] in _ID_FILLER:
                return field, rank
    counts = [field for field in ("demand", "count") if field in COLUMNS[table]]
    if counts and (whole[:2] in (["no", "of"], ["number", "of"]) or {"qty", "quantity"} & set(whole[:1])):
        return counts[0], 2
    return None


def table_named(title: str) -> str | None:
    return next((table for table, names in SHEETS.items() if " ".join(words(title)) in names.split("|")), None)


def table_mentioned(title: str) -> str | None:
    """The one table that a title such as "Defect list" speaks of."""
    found = {table for word in words(title) if (table := table_named(word))}
    return "defects" if "defects" in found else found.pop() if len(found) == 1 else None


def bulk_unit(cell: Any) -> str | None:
    """The weight, length or area that a label such as "Qty (kg)" ends in."""
    last = words(cell)[-1:] if isinstance(cell, str) else []
    return last[0] if last and last[0] in _BULK_UNITS else None


def says_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTALS.match(" ".join(words(cell))))
