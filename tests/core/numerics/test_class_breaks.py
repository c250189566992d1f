import numpy as np
import pytest

from netintensity.core.numerics.class_breaks import (
    class_breaks,
    class_labels,
    classify,
    format_number,
    least_contrast,
)

RANDOM = np.random.default_rng(0)
SPREAD_OUT = {
    "town": RANDOM.gamma(2, 0.5, 20_000),
    "state": np.r_[RANDOM.exponential(1e-4, 18_000), RANDOM.lognormal(0, 1.2, 2_000)],
    "heavy tail": RANDOM.lognormal(0, 3, 20_000),
    "nearly flat": 100 + 5 * RANDOM.random(20_000),
    "tiny": RANDOM.exponential(1e-7, 20_000),
    "huge": RANDOM.exponential(1e13, 20_000),
    "signed": RANDOM.normal(0, 1, 20_000),
    "one wild value": np.r_[RANDOM.exponential(1, 20_000), 1e6],
    "one hot street": np.r_[np.zeros(20_000), RANDOM.exponential(1, 200)],
}
FEW_LEVELS = {
    "constant": np.full(50, 2.0),
    "negative constant": np.full(50, -3.3),
    "two": np.repeat([0.0, 1.0], 50),
    "five": np.repeat([0.0, 0.013, 1.0, 5.0, 5.2], 50),
}
EVERY = {**SPREAD_OUT, **FEW_LEVELS}


def shares(values, breaks):
    return np.bincount(classify(values, breaks), minlength=len(breaks) - 1) / len(values)


@pytest.mark.parametrize("name", EVERY)
def test_breaks_ascend_and_enclose_the_values(name):
    breaks = class_breaks(EVERY[name])
    assert np.all(np.diff(breaks) > 0)
    assert breaks[0] <= EVERY[name].min()
    assert breaks[-1] >= EVERY[name].max()


@pytest.mark.parametrize("name", SPREAD_OUT)
def test_every_class_is_used_and_the_hottest_is_rare(name):
    share = shares(SPREAD_OUT[name], class_breaks(SPREAD_OUT[name]))
    assert len(share) in (6, 7)
    assert share.min() > 0
    assert share[-1] < 0.05


@pytest.mark.parametrize("name", SPREAD_OUT)
def test_breaks_are_round(name):
    digits = 4 if name == "nearly flat" else 2
    breaks = class_breaks(SPREAD_OUT[name])
    assert breaks == [float(f"{edge:.{digits}g}") for edge in breaks]


def test_nearly_flat_values_spread_over_the_classes():
    values = SPREAD_OUT["nearly flat"]
    assert shares(values, class_breaks(values)).max() < 0.5


@pytest.mark.parametrize("name", EVERY)
def test_numerical_noise_changes_nothing(name):
    values = EVERY[name]
    noise = np.random.default_rng(1).uniform(-1e-9, 1e-9, values.size) * np.abs(values).max()
    assert class_breaks(values + noise) == class_breaks(values)


@pytest.mark.parametrize("name", FEW_LEVELS)
def test_a_few_levels_get_a_class_each(name):
    levels = np.unique(FEW_LEVELS[name])
    breaks = class_breaks(FEW_LEVELS[name])
    assert classify(levels, breaks).tolist() == list(range(len(breaks) - 1))


def test_cutting_lixels_in_pieces_changes_nothing():
    values = SPREAD_OUT["town"]
    pieces = np.where(values > 2, 20, 1)
    assert class_breaks(np.repeat(values, pieces), np.repeat(1 / pieces, pieces)) == class_breaks(values)


@pytest.mark.parametrize("values", [[], [0, 0], [np.nan], [np.inf, 0]])
def test_nothing_to_classify(values):
    assert class_breaks(values) == [0, 1]


def test_missing_values_and_useless_weights_are_ignored():
    values = SPREAD_OUT["town"]
    assert class_breaks(np.r_[values, np.nan, np.inf]) == class_breaks(values)
    assert class_breaks(values, np.full(values.size, np.nan)) == class_breaks(values)


def test_small_samples_of_any_shape_get_valid_breaks():
    random = np.random.default_rng(2)
    for _ in range(300):
        size = random.integers(1, 40)
        values = random.choice([0, 1, -5, 1e4]) + random.lognormal(0, random.choice([1e-6, 0.1, 5]), size)
        breaks = class_breaks(values, random.lognormal(0, 4, size))
        assert 2 <= len(breaks) <= 8
        assert np.all(np.diff(breaks) > 0)


def test_an_edge_belongs_to_the_class_below():
    assert classify([-1, 1, 1.1, 9, np.nan], [0, 1, 2]).tolist() == [0, 0, 1, 1, -1]


def test_labels_keep_the_digits_that_tell_edges_apart():
    assert class_labels([100, 100.01, 100.02]) == ["100 – 100.01", "100.01 – 100.02"]


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (100, "100"),
        (999.97, "1,000"),
        (1234567.8, "1,234,568"),
        (np.float32(3.14159), "3.142"),
        (-0.00002, "-0.00002"),
        (2.5e-7, "2.5e-7"),
        (1e15, "1e15"),
        (np.nan, "n/a"),
        (np.inf, "∞"),
    ],
)
def test_format_number(number, text):
    assert format_number(number) == text


@pytest.mark.parametrize(("events", "classes"), [(100, 1), (10_000, 3)])
def test_classes_are_no_finer_than_the_events_can_show(events, classes):
    contrast = least_contrast(events)
    inner = np.array(class_breaks(np.linspace(100, 115, 500), contrast=contrast)[1:-1])
    assert len(inner) + 1 >= classes if classes > 1 else not len(inner)
    assert (inner[1:] >= inner[:-1] * (1 + contrast)).all()


def test_a_plateau_beside_an_empty_piece_is_one_class():
    values = np.concatenate([np.zeros(50), np.linspace(19.99, 20.01, 500)])
    assert np.bincount(classify(values, class_breaks(values, contrast=0.05))).tolist() == [50, 500]
