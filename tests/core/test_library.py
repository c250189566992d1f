"""Every public function of the core is documented, and its example runs as a reader would type it."""

import doctest
import inspect

import library
import pytest

FUNCTIONS = {name: item for name, item in library.public().items() if inspect.isfunction(item)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_has_its_sections_and_every_argument(name):
    sections = library.sections(FUNCTIONS[name].__doc__)
    assert {"Returns", "Examples"} <= set(sections)
    terms = [
        term
        for title in ("Parameters", "Other Parameters")
        for term in library.terms(sections.get(title, ""))
    ]
    described = [each.strip("* ") for names, _, _ in terms for each in names.split(",")]
    assert sorted(described) == sorted(inspect.signature(FUNCTIONS[name]).parameters)
    assert all(description.strip() for _, _, description in terms)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_prints_what_it_shows(name):
    example = doctest.DocTestParser().get_doctest(FUNCTIONS[name].__doc__, {}, name, None, 0)
    result = doctest.DocTestRunner(verbose=False).run(example)
    assert result.attempted
    assert not result.failed


def test_the_page_has_every_public_name():
    page = library.library()
    assert [name for name in library.public() if f"\n### {name}\n" not in page] == []
