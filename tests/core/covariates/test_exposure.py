import numpy as np
import pytest

from netintensity.core import InputError
from netintensity.core.covariates.design_matrix import Column
from netintensity.core.covariates.exposure import check_exposure


def test_zero_and_unknown_values_are_kept():
    np.testing.assert_array_equal(check_exposure(Column("traffic"), np.array([0, np.nan, 2])), [0, np.nan, 2])


@pytest.mark.parametrize(
    ("values", "levels", "message"),
    [
        ([1, -1], None, "not negative"),
        ([1, np.inf], None, "finite"),
        ([0, 1], ("low", "high"), "numbers"),
        ([0, np.nan], None, "somewhere above zero"),
    ],
)
def test_a_bad_exposure_is_named(values, levels, message):
    with pytest.raises(InputError, match=f"“traffic”.*{message}") as raised:
        check_exposure(Column("traffic", levels), np.array(values, dtype=float))
    assert raised.value.setting == "exposure"
