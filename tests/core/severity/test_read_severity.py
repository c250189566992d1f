"""Agencies' letters, words and codes for severity."""

import numpy as np
import pytest

from netintensity.core import InputError, Severity, read_severity
from netintensity.core.severity import DEFAULT_WEIGHTS, looks_like_codes, read_weights

WRITTEN = {
    0: "K|k |Fatal|Fatality (K)|100-(K) FATAL INJURY|Fatal Crash|K - Killed|Tué|Mortel|Unfall mit Getöteten|"
    "Con muertos|Fallecido|Com vítimas fatais|Óbito|Mortale|Deceduto|Dodelijk",
    1: "A|Serious|Less Serious|Moderately Serious|101-(A) SUSPECTED SERIOUS INJURY|Incapacitating injury|"
    "Non-fatal injury - Incapacitating|Blessé hospitalisé|Grave|Unfall mit Schwerverletzten|Herido grave|"
    "Injury (Severe)|Ferido grave|Feriti gravi|Zwaargewond",
    2: "B|Slight|Minor Crash|Non-incapacitating injury|Nonincapacitating|Non Serious Injury (B)|Injury (Other Visible)|"
    "Blessé léger|Blessé non hospitalisé|Unfall mit Leichtverletzten|leicht verletzt|Herido leve|Herido no "
    "hospitalizado|"
    "Ferido ligeiro|Lieve|Lichtgewond",
    3: "C|103-(C) POSSIBLE INJURY|Injury (Complaint of Pain)|Non-fatal injury - Possible",
    4: "O|PDO|No apparent injury|Non-Injury Crash|Not injured|Property damage only (none injured)|None|Indemne|"
    "Dommages matériels seulement|Unverletzt|Sachschaden|Ileso|Solo daños|Sem vítimas|Illeso|Uitsluitend materiële "
    "schade",
    -1: "| |U|Unknown|Not reported|Inconnu|Unbekannt|Se desconoce|N/A",
}


@pytest.mark.parametrize("number", WRITTEN)
def test_letters_and_words_are_recognised(number):
    texts = WRITTEN[number].split("|")
    assert dict(zip(texts, read_severity(texts).classes.tolist())) == dict.fromkeys(texts, number)


@pytest.mark.parametrize(
    "text",
    ["Injury", "Non-fatal injury", "Fatal or serious", "Not serious or fatal", "Menos grave", "No visible injury", "D",
     "Schwerer Unfall mit Sachschaden", "Injury and property damage", "Y", "Disabling damage",
     "Minor damage", "Dommages graves", "Died prior to crash"],
)  # fmt: skip
def test_what_could_mean_two_things_is_asked(text):
    with pytest.raises(InputError, match=rf"“{text}” \(2 rows\)") as caught:
        read_severity(["Fatal", text, text])
    assert caught.value.setting == "severity_codes"
    assert read_severity(["Fatal", text], codes=f"{text.upper()} = minor").classes.tolist() == [0, 2]


def test_numbers_are_never_guessed():
    with pytest.raises(InputError, match=r"“1” \(1 row\), “2” \(2 rows\), “10” \(1 row\)"):
        read_severity([2, "10", 1.0, "02"])
    with pytest.raises(InputError, match=r"sure: “3” \(1 row\)\."):
        read_severity([1, 3], codes="1=fatal")


def test_codes_come_in_several_forms():
    values = [4, "1", 2.0, -1, None, np.nan, "Injury, other", "A"]
    codes = "4=K; 1 = Grave\n2=slight, -1=unknown, empty=no_injury, Injury, other=possible, A=fatal,"
    assert read_severity(values, codes=codes).classes.tolist() == [0, 1, 2, -1, 4, 4, 3, 0]
    assert read_severity([1, 2], codes={1: Severity.MINOR, 2: "fatal"}).classes.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("codes", "message"),
    [("fatal=1", "before its class"), ("1=fatal, 1=minor", "two classes"), ("1:fatal", "cannot be read"),
     ("1=fatal 2=minor", "cannot be read")],
)  # fmt: skip
def test_bad_codes_are_explained(codes, message):
    with pytest.raises(InputError, match=message):
        read_severity([1], codes=codes)


@pytest.mark.parametrize("serious", ["5, 6, 7", "5|6|7", "05/06/07"])
def test_several_codes_can_share_a_class(serious):
    codes = f"1=fatal, {serious}=serious, B,C=minor, N/A=unknown"
    assert read_severity([1, 5, 6, 7, "C", "A"], codes=codes).classes.tolist() == [0, 1, 1, 1, 2, 1]


def test_a_field_of_costs_is_no_severity():
    with pytest.raises(InputError, match="1,000 different values"):
        read_severity(range(1000))


def test_weights_are_read_strictly():
    assert read_weights("K=100, serious=30.5; no injury=0") == {0: 100, 1: 30.5, 4: 0}
    for text in ("fatal=1,000, serious=30", "fatal=2,5", "fatal=-1", "fatal=inf", "worst=3", "K=1, fatal=2"):
        with pytest.raises(InputError):
            read_weights(text)


def test_the_default_weights_are_the_published_costs():
    costs = np.array([15_988_000, 1_705_100, 384_000, 204_600, 18_100])
    assert list(DEFAULT_WEIGHTS.values()) == (costs / costs[-1]).round().tolist()


@pytest.mark.parametrize(
    ("field", "counts", "is_code"),
    [
        ("w", {1: 2, 2: 18, 3: 80}, True),
        ("prsn_injry_sev_id", {0: 5, 1: 3, 2: 10, 3: 20, 4: 1, 5: 30, 99: 2}, True),
        ("grav", {1: 40, 2: 3, 3: 15, 4: 40}, True),
        ("InjSev", {1: 80, 2: 15, 3: 5}, True),
        ("victims", {1: 80, 2: 15, 3: 5}, False),
        ("vehicles", {1: 20, 2: 70, 3: 10}, False),
        ("severity_weight", {1: 70, 5: 25, 13: 5}, False),
        ("severe", {0: 95, 1: 5}, False),
        ("severity", {0.5: 5, 1.5: 5}, False),
    ],
)
def test_codes_are_told_from_amounts(field, counts, is_code):
    assert looks_like_codes(np.repeat(list(counts), list(counts.values())).astype(float), field) == is_code
