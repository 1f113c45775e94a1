"""Sorting users' technology labels into the few families that the product treats apart."""

import re
import unicodedata

_FAMILIES = {
    "storage": r"storage|batter|bateri|pump|bomb|armazen|almacen",
    "wind": r"wind|eolic|\bvento\b|viento",
    "solar": r"solar|\bpv\b|photovolt|fotovolt",
    "hydro": r"hydro(?!gen)|hidr(?!ogen)|river|\bpch\b|\buhe\b",
    "nuclear": r"nuclear|uranium",
    "biomass": r"bio|waste|bagaco|bagasse",
    "lignite": r"lignit|brown coal",
    "coal": r"coal|carvao|carbon\b",
    "oil": r"\boil\b|oleo\b|diesel",
    "gas": r"gas\b|ccgt|ocgt|combined cycle|ciclo combinado",
    "neighbour": r"^neighbour$",
}


def family(technology: str) -> str:
    """`wind` for "Wind offshore" or "Eólica", and so on. Anything else is `other`."""
    text = unicodedata.normalize("NFKD", technology).encode("ascii", "ignore").decode()
    text = text.casefold().replace("_", " ")
    return next((name for name, words in _FAMILIES.items() if re.search(words, text)), "other")
