"""Which stock the notebooks of the present-day assessment are asked about."""

from collections.abc import Mapping

from dogfish_core.errors import InputError

NOTEBOOKS = ("assessment_data", "assessment_fit", "assessment_review", "assessment_advice")
EVERY_NOTEBOOK = (*NOTEBOOKS, "assessment_what_if", "assessment_update")
PARTS = ("settings", "catch", "indices", "lengths", "biology")
FURTHER_TABLES = ("ages", "discards", "sizes")  # which only the assessment's notebooks take
_NEEDED = PARTS[:3]


def own_files(parameters: Mapping[str, object]) -> dict[str, str]:
    """The user's file for each part, or "". Those of the population model's notebook serve if they are a whole stock."""
    own, older = (
        {part: str(parameters.get(f"{prefix}_{part}_file", "")) for part in PARTS} for prefix in ("assessment", "model")
    )
    return older if not any(own.values()) and all(older[part] for part in _NEEDED) else own


def is_another_stock(parameters: Mapping[str, object]) -> bool:
    """Settings, catch and indices make another stock. Fewer files replace those parts of the default one."""
    files = own_files(parameters)
    return all(files[part] for part in _NEEDED)


def mixed_with_default(parameters: Mapping[str, object]) -> str:
    """A sentence, if the user's files and the default stock's are used together, or if some of them are not used."""
    files = own_files(parameters)
    if is_another_stock(parameters):
        return ""
    if parameters.get("stock_name") and any(files.values()):
        lacking = " and ".join(f"assessment_{part}_file" for part in _NEEDED if not files[part])
        raise InputError(f"{parameters['stock_name']} would be assessed with the default stock's data; give {lacking}")
    if any(files.values()):
        return f"Your files are used with the default stock's {' and '.join(p for p in PARTS[:4] if not files[p])}."
    if any(parameters.get(f"model_{part}_file") for part in PARTS):
        return "This is the default stock: the model_ files serve here only if they give settings, catch and indices."
    return ""
