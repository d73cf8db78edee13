"""Cao-Berg, Mercaldo, Sánchez, Tisch and Yakubu (2002): ocean noise and mating."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from scipy.optimize import brentq

from whalelib.models.two_sex import CLASSES, TwoSexModel
from whalelib.papers.claims import Claim

SPECIES = {
    "right": TwoSexModel(female_survival=0.925, male_survival=0.940, juvenile_survival=0.957),
    "fin": TwoSexModel(female_survival=0.955, male_survival=0.965, juvenile_survival=0.960),
}
STARTS = {"right": (93, 150, 57), "fin": (840, 1400, 560)}
PRINTED_K = {"right": "0.50260", "fin": "0.50402"}
RIGHT_WHALE_FERTILITY = 0.19
SINGLE_SHARE = 0.62
MATINGS_PER_MALE = 0.35619
EIGENVALUES = {
    "fin": {0: "1.030049", 0.655: "1.000067", 0.656: "0.999992", 1: "0.965000"},
    "right": {0: "1.010106", 0.278: "1.000027", 0.279: "0.999984", 1: "0.940000"},
}
_SHARES = {
    ("right", 0, "Figure 2"): ("0.21", "0.65", "0.14"),
    ("right", 0.3, "Figure 3"): ("0.236", "0.6525", "0.1144"),
    ("fin", 0.3, "Section 4.2"): ("0.25", "0.63", "0.12"),
}
_SUCCESS = (
    "Reread with K as the share that mates; system 6 has it as the share that does not. "
    "K comes from equation 5, not from the exchanged values in the text."
)
_SPARED = "Reread without the juvenile survival of males in equation 2, which is our inference."


def males_spared(model: TwoSexModel) -> TwoSexModel:
    return replace(model, reading="males spared")


def linear_growth(model: TwoSexModel, masking: float, as_written: bool = False) -> float:
    """λ of the 13 x 13 matrix, with K from equation 5 at an even sex ratio."""
    share = even_ratio_success(model) * (1 - masking)
    return model.linear_model(1 - share if as_written else share).growth_rate


def linear_threshold(model: TwoSexModel, as_written: bool = False) -> float:
    def surplus(masking: float) -> float:
        return linear_growth(model, masking, as_written) - 1

    return brentq(surplus, 0, 1) if surplus(0) * surplus(1) < 0 else math.nan


def even_ratio_success(model: TwoSexModel) -> float:
    """K when single females and males are equally many."""
    return model.male_survival / (model.female_survival + model.male_survival)


def masking_from_fertility() -> float:
    """Equation 17: the ε at which 19% of single right whales calve in a year."""
    return 1 - RIGHT_WHALE_FERTILITY * SINGLE_SHARE / MATINGS_PER_MALE


def last_whale_year(model: TwoSexModel) -> float:
    """When the right whales of Figure 5 first number less than one; NaN if not in 2,000 years."""
    total = model.simulate(STARTS["right"], 2000, masking_from_fertility()).sum(axis=1)
    return total.index[total < 1].min()


def _both_readings(
    species: str, measure: Callable[[TwoSexModel], float]
) -> tuple[Callable[[], Any], Callable[[], Any]]:
    return partial(measure, SPECIES[species]), partial(measure, males_spared(SPECIES[species]))


def _share(masking: float, name: str, model: TwoSexModel) -> float:
    return model.stable_structure(masking)[name]


def _linear_claims() -> Iterator[Claim]:
    for species, other, where, ends in [
        ("fin", "right", "Section 3.2.1", ("0.655", "0.656")),
        ("right", "fin", "Section 3.2.2", ("0.278", "0.288")),
    ]:
        yield Claim(
            f"Mating probability K, {species} whale",
            where,
            PRINTED_K[species],
            partial(even_ratio_success, SPECIES[species]),
            partial(even_ratio_success, SPECIES[other]),
            "Reread with the other species' survival rates: the two values are exchanged.",
        )
        for masking, printed in EIGENVALUES[species].items():
            growth = partial(linear_growth, SPECIES[species], masking)
            quantity = f"Linear λ, {species} whale, ε = {masking}"
            yield Claim(quantity, where, printed, partial(growth, True), growth, _SUCCESS)
        threshold = partial(linear_threshold, SPECIES[species])
        for end, printed in zip(("lower", "upper"), ends, strict=True):
            slip = " The range holds the threshold, but list 8 suggests that 0.279 was meant."
            note = _SUCCESS + (slip if printed == "0.288" else "")
            quantity = f"Linear threshold, {species} whale, {end} end"
            yield Claim(quantity, where, printed, partial(threshold, True), threshold, note)


def _nonlinear_claims() -> Iterator[Claim]:
    for (species, masking, where), shares in _SHARES.items():
        for name, printed in zip(CLASSES, shares, strict=True):
            readings = _both_readings(species, partial(_share, masking, name))
            uneven = " The three printed shares add up to 1.003." if where == "Figure 3" else ""
            quantity = f"Share of {name}, {species} whale, ε = {masking}"
            yield Claim(quantity, where, printed, *readings, _SPARED + uneven)
    for species, where, printed, note in [
        ("fin", "Section 4.2", "0.751", _SPARED),
        ("fin", "Section 4.2.1", "0.755", "The paper also gives this threshold as 0.751."),
        ("right", "Section 5", "0.475", "Neither reading of equation 2 gives it."),
    ]:
        readings = _both_readings(species, TwoSexModel.critical_masking)
        yield Claim(
            f"Nonlinear threshold, {species} whale ({where})", where, printed, *readings, note
        )


def claims() -> Iterator[Claim]:
    yield from _linear_claims()
    yield from _nonlinear_claims()
    per_male = partial(SPECIES["right"].matings, SINGLE_SHARE, 1)
    yield Claim("Matings per male with no noise", "Equation 17", str(MATINGS_PER_MALE), per_male)
    yield Claim("ε from a fertility of 0.19", "Equation 17", "0.669278", masking_from_fertility)
    for where, printed in [("Figure 5", "200"), ("Section 4.2.1", "250")]:
        yield Claim(
            f"Years to extinction, right whale ({where})",
            where,
            printed,
            *_both_readings("right", last_whale_year),
            "The paper gives 200 to 250 years and counts low numbers as extinct, with no cut-off. "
            "We count to the last whale, under both readings of equation 2.",
            last_digit=10,
        )
    yield Claim(
        "Threshold of alternating noise, right whale",
        "Figure 8",
        "0.1225",
        *_both_readings("right", lambda model: model.critical_masking("alternating")),
        "The printed factor sin 2πt is 0 in every whole year, so we leave it out. We tried both "
        "readings of equation 2, and a delay of 9 years.",
    )
