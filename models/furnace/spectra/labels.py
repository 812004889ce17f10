"""What the words on a spectrum's axes mean."""

import re
import unicodedata

_AXIS_UNITS = {
    "1/cm": r"1\s*/\s*cm|cm\s*\^?\s*[-−]\s*1|wave\s*n|wellenzahl",
    "nm": r"\bnm\b|nanomet",
    "µm": r"\b[uμ]m\b|microm|micron",
    "Å": r"\bå\b|angstr",
    "m": r"[(\[]m[)\]]",
}
_WAVELENGTH = r"wave\s*l|lambda|λ|\bwl\b|wellenl|longueur"
_REFLECTANCE = r"refle[ckx]|réflec|^\W*r\b|%\s*r\b|\br\s*%"
_OTHER_QUANTITIES = {
    "transmittance": (r"transmi", r"%\s*t\b|\bt\s*%|^\W*t\W*(fraction|percent)?\W*$"),
    "absorbance": (r"absorban|optical density", r"\babs\b|^\W*(a|od|au)\W*$|log\s*\(?1\s*/\s*r"),
    "Kubelka-Munk values": (r"kubelka", r"\bk-?m\b|\bf\s*\(r\)|\bk/s\b"),
    "absorptance": (r"absorpt", r"%\s*a\b|\ba\s*%"),
    "emissivity": (r"emissivit|emittance", r"^\W*ε"),
}


def _says(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, unicodedata.normalize("NFKC", text).lower().replace("_", " ")))


def axis_unit(label: str) -> str | None:
    return next((unit for unit, pattern in _AXIS_UNITS.items() if _says(pattern, label)), None)


def names_wavelength(label: str) -> bool:
    return _says(_WAVELENGTH, label)


def names_an_axis(label: str) -> bool:
    return names_wavelength(label) or axis_unit(label) is not None


def names_reflectance(label: str) -> bool:
    return _says(_REFLECTANCE, label) and other_quantity(label) is None


def other_quantity(label: str, title: str = "") -> str | None:
    """What was measured, if not reflectance. The title counts only where the label is silent."""
    for name, (word, symbol) in _OTHER_QUANTITIES.items():
        if _says(f"{word}|{symbol}", label):
            return name
    if _says(_REFLECTANCE, label) or _says("reflect", title):
        return None
    return next((name for name, (word, _) in _OTHER_QUANTITIES.items() if _says(word, title)), None)


def reflectance_unit(label: str) -> str | None:
    if _says(r"%|per\s*cent|\bpct\b|\b0\s*(-|to)\s*100\b", label):
        return "percent"
    return "fraction" if _says(r"fraction|\b0\s*(-|to)\s*1\b|[(\[][-1][)\]]", label) else None
