"""Profiles of sites, against Fisher's exact test, a count of every outcome, and simulation."""

import numpy as np
import pytest
from scipy import stats

from netintensity import core
from netintensity.core.inference.profiles import FALSE_ALARM_RATE, Trait
from netintensity.core.inference.profiles.exact_test import ExactTests
from netintensity.core.inference.profiles.time_traits import time_traits
from netintensity.core.inference.sites import cut_sites

JUNCTIONS = [(x, y) for x in range(0, 1000, 200) for y in range(0, 1000, 200)]


@pytest.fixture(scope="module")
def town():
    """25 crossroads with 40 events each, and 300 events between them."""
    along = np.arange(-200, 1001, 200)
    lines = [[(x, y) for x in along] for y in along[1:-1]] + [[(x, y) for y in along] for x in along[1:-1]]
    network = core.build_network(lines)
    between = [(x + 100, y) for x, y in JUNCTIONS]
    events = core.snap_events(
        network, np.vstack([np.repeat(JUNCTIONS, 40, axis=0), np.repeat(between, 12, axis=0)])
    )
    sites = cut_sites(network, 25, 200)
    return sites, events, sites.of_piece[sites.pieces.locate(events.locations)]


def labelled(trait):
    return {int(event): trait.labels[value] for event, value in zip(trait.event, trait.value)}


def test_each_entry_is_fishers_test_against_the_other_sites_of_its_kind(town):
    sites, events, site = town
    values = np.random.default_rng(1).choice(["a", "b", "c", None], len(events))
    found = core.profile_sites(sites, events, {"f": values}, chosen=[site[-1], site[0]])
    assert found.site.tolist() == [site[-1]] * 3 + [site[0]] * 3
    known = np.array([value is not None for value in values])
    for entry in range(len(found)):
        here = known & (site == found.site[entry])
        others = known & ~here & (sites.is_junction[site] == sites.is_junction[found.site[entry]])
        has = values == found.value[entry]
        table = [[(part & has).sum(), (part & ~has).sum()] for part in (here, others)]
        assert (found.count[entry], found.total[entry]) == (table[0][0], here.sum())
        assert found.usual[entry] == pytest.approx(has[others].mean())
        assert found.p_value[entry] == pytest.approx(stats.fisher_exact(table, alternative="greater")[1])


def test_the_limit_is_the_greatest_that_keeps_the_false_alarm_rate():
    tests = ExactTests(500, 0.05)
    sizes = {3: 40, 12: 5, 60: 2}
    for size, sites in sizes.items():
        tests.add(500, np.array([20, 480]), size, sites)

    def false_alarms(limit):
        total = 0
        for size, sites in sizes.items():
            for with_value in (20, 480):
                tails = stats.hypergeom.sf(np.arange(-1, size + 1), 500, with_value, size)
                total += sites * tails[tails < limit].max()
        return total

    assert false_alarms(tests.limit()) <= 0.05 < false_alarms(tests.limit() * 1.001)
    assert tests.limit() > 0.05 / (2 * sum(sizes.values()))


def test_what_all_junctions_share_is_no_pattern(town):
    sites, events, site = town
    angle = np.random.default_rng(2).random(len(events)) < np.where(sites.is_junction[site], 0.6, 0.05)
    assert not core.profile_sites(sites, events, {"angle": angle}).flagged.any()


def test_false_alarms_are_rare_and_a_tripled_share_is_found(town):
    sites, events, site = town
    rng = np.random.default_rng(3)
    alarms, found = [], []
    for _ in range(150):
        kind = rng.integers(6, size=len(events))
        fields = {
            "kind": Trait.coded("abcdef", kind),
            "night": Trait.coded("ny", 1 * (rng.random(len(events)) < 0.2)),
        }
        alarms.append(core.profile_sites(sites, events, fields).flagged.any())
        fields["night"] = Trait.coded(
            "ny", 1 * (rng.random(len(events)) < np.where(site == site[0], 0.6, 0.2))
        )
        table = core.profile_sites(sites, events, fields)
        found.append(table.flagged[(table.site == site[0]) & (table.value == "y")].any())
    assert np.mean(alarms) <= 2 * FALSE_ALARM_RATE
    assert np.mean(found) >= 0.8


def test_a_site_chosen_for_its_severe_events_is_not_flagged_for_them(town):
    sites, events, _ = town
    rng = np.random.default_rng(4)
    alarms = []
    for _ in range(60):
        severe = 1 * (rng.random(len(events)) < 0.1)
        weighted = events.weighted(1.0 * severe)
        worst = [np.argmax(sites.count(weighted))]
        alarms.append(
            core.profile_sites(sites, weighted, {"s": Trait.coded("ny", severe)}, chosen=worst).flagged.any()
        )
    assert np.mean(alarms) <= 0.07


def test_values_are_tidied_and_amounts_are_banded():
    trait = Trait.of(["Dark ", "dark", "dark", None, "", 10, 2.0, "Day", float("nan")])
    assert trait.labels == ("2", "10", "dark", "Day")
    assert labelled(trait) == {0: "dark", 1: "dark", 2: "dark", 5: "10", 6: "2", 7: "Day"}
    assert Trait.of([*range(100), None]).labels == ("0 to 25", "26 to 50", "51 to 75", "76 to 99")
    with pytest.raises(core.LimitError, match="600 different values"):
        Trait.of([f"case {number}" for number in range(600)])


def test_an_incident_has_the_values_of_all_its_rows():
    rows = Trait.of(["car", "foot", "car", "bike", "car", None])
    events = rows.gathered(np.array([0, 0, 0, -1, 1, 2]), np.array([0, 1, 1, 2]))
    assert [(event, events.labels[value]) for event, value in zip(events.event, events.value)] == [
        (0, "car"), (0, "foot"), (1, "car"), (2, "car"),
    ]  # fmt: skip


def test_times_give_only_what_they_tell():
    traits = time_traits(core.read_times(["2024-03-31 04:59", "2024-12-02 05:00", "2024-06-01 21:00"]))
    assert {name: list(labelled(trait).values()) for name, trait in traits.items()} == {
        "hour": ["night", "morning", "night"],
        "weekday": ["Sunday", "Monday", "Saturday"],
        "weekend": ["weekend", "Monday to Friday", "weekend"],
        "month": ["March", "December", "June"],
        "season": ["March to May", "December to February", "June to August"],
    }
    assert "hour" not in time_traits(core.read_times(["2024-03-31", "2024-04-02"]))
    assert not time_traits(core.read_times([2019, 2020]))
    heaped = [f"2024-03-{day} 00:00" for day in range(10, 30)] + ["2024-03-09 12:30"]
    assert labelled(time_traits(core.read_times(heaped))["hour"]) == {20: "midday"}


def test_fields_must_fit_the_events(town):
    sites, events, _ = town
    with pytest.raises(core.InputError, match="3 values for 1,300 events"):
        core.profile_sites(sites, events, {"f": [1, 2, 3]})
    assert len(core.profile_sites(sites, events, {"f": [None] * len(events)})) == 0
