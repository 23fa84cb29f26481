"""Phrases that the model's doubts and the report share."""


def in_models(count: int, of: int) -> str:
    """The start of a sentence about some of an ensemble's members."""
    if of == 1:
        return "In the model"
    return f"In all {of} models" if count == of else f"In {count} of the {of} models"
