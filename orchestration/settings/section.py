"""What all sections of the settings share."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A section of the settings file. Its docstrings become the file's comments."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)
