"""The documents run, and show what they print."""

import re

import pages
import pytest


def without_numbers(text):
    """Draws differ with the last bit of a model's arithmetic, and so between processors."""
    return re.sub(r" +", " ", re.sub(r"(less than )?-?\d[\d,.]*(e[-+]\d+)?", " 0", text))


@pytest.mark.newest
@pytest.mark.parametrize("page", pages.pages(), ids=lambda page: page.stem)
def test_a_page(page, tmp_path):
    assert without_numbers(pages.run(page, tmp_path)) == without_numbers(page.read_text(encoding="utf-8"))
    assert all((tmp_path / name).is_file() for name in pages.pictures(page))
    assert page.parent.name != "tutorials" or pages.pictures(page)
