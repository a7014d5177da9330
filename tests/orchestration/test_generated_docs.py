import pytest

from docs.generate import FOLDER, pages


@pytest.mark.parametrize("name", ["commands.md", "data-dictionary.md"])
def test_a_generated_page_is_current(name):
    stored = (FOLDER / name).read_text(encoding="utf-8")
    assert stored == pages()[name], "Run `python -m docs.generate`."
