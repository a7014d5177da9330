"""What all sections of the settings share."""

from collections.abc import Callable, Collection

from pydantic import BaseModel, ConfigDict

from scrapers.errors import suggestion


class Section(BaseModel):
    """A section of the settings file. Its docstrings become the file's comments."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        str_strip_whitespace=True,
        allow_inf_nan=False,
    )


def one_of(choices: Collection[str]) -> Callable[[str], str]:
    """A validator that takes a choice in any letter case, and suggests one for a mistyped word."""

    def choose(word: str) -> str:
        if word.lower() not in choices:
            raise ValueError(
                f"'{word}' is not one of {', '.join(choices)}.{suggestion(word, choices)}"
            )
        return word.lower()

    return choose
