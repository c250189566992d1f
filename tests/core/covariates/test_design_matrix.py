import numpy as np
import pytest

from netintensity.core.covariates.design_matrix import MAX_CATEGORIES, Column, build_design
from netintensity.core.errors import InputError, LimitError

SPEED, CLASS = Column("speed"), Column("class", ("lane", "major", "minor", "track"))
SPEEDS = np.array([30, 50, 80, 50, np.nan, 60, 10])
CLASSES = np.array([0, 2, 1, 2, 1, 1, 3.0])
WEIGHTS = np.array([1, 4, 2, 3, 9, 1, 0.0])


def test_columns_are_standardised_over_the_known_cells():
    design = build_design([SPEED, CLASS], [SPEEDS, CLASSES], WEIGHTS)
    assert [term.name for term in design.terms] == ["speed", "class: lane", "class: major"]
    assert design.terms[1].reference == "minor"
    np.testing.assert_array_equal(design.known, [1, 1, 1, 1, 0, 1, 0])
    share = WEIGHTS * design.known / 11
    np.testing.assert_allclose(share @ design.matrix, 0, atol=1e-14)
    np.testing.assert_allclose(share @ design.matrix**2, 1)
    assert not design.matrix[~design.known].any()


def test_other_places_are_on_the_same_scale():
    design = build_design([SPEED, CLASS], [SPEEDS, CLASSES], WEIGHTS)
    matrix, known = design.rows([np.array([70.0, 70]), np.array([1.0, 3])], 2)
    assert known.tolist() == [True, False]
    raw = [value * term.scale + term.centre for value, term in zip(matrix[0], design.terms)]
    np.testing.assert_allclose(raw, [70, 0, 1], atol=1e-14)


def test_no_covariates():
    design = build_design([], [], WEIGHTS)
    assert design.matrix.shape == (7, 0)
    assert design.known.all()


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        (Column("x"), np.full(7, 0.1), "“x” is constant"),
        (Column("x", ("a", "b")), np.array([0, 0, 0, 0, 1, 0, 1]), "“x” is constant"),
        (Column("x"), np.full(7, np.nan), "“x” has no value"),
        (Column("x"), np.where(np.isnan(SPEEDS), 1, np.nan), "no place where “speed”, “class” and “x”"),
        (Column("x"), np.full(7, np.inf), "“x” has infinite"),
        (Column("mph"), SPEEDS / 1.609 + 3, "covariates “speed” and “mph” are collinear"),
        (Column("busy"), CLASSES == 1, "covariates “class” and “busy” are collinear"),
    ],
)
def test_useless_covariates_are_named(column, values, message):
    with pytest.raises(InputError, match=message):
        build_design([SPEED, CLASS, column], [SPEEDS, CLASSES, values], WEIGHTS)


def test_too_many_categories():
    count = MAX_CATEGORIES + 1
    with pytest.raises(LimitError, match=f"“street” has {count} categories"):
        build_design([Column("street", tuple(map(str, range(count))))], [np.arange(count)], np.ones(count))
