"""Whether the two-sex model has a solution with both sexes, and whether that attracts."""

import math

import numpy as np

from whalelib.models import checks
from whalelib.models.checks import Array
from whalelib.models.two_sex import TwoSexModel


def existence_margin(model: TwoSexModel, masking: float) -> float:
    """The left side of condition 13 less its right side; positive if both sexes persist.

    The paper treats males that outlive females. The other case is its mirror image.
    """
    heard = 1 - checks.number("masking", masking, high=1)
    female, male = model.female_survival, model.male_survival
    floor, (daughters, sons) = max(female, male), model.recruits
    if not (heard and daughters and male):
        return -floor
    if female == male:
        return math.inf
    scale = floor**model.maturation_years * abs(male - female)
    scarce = (daughters / scale - 1) * female if male > female else sons / scale * male
    return scarce * heard - floor


def _solution(model: TwoSexModel, masking: float) -> tuple[float, Array, Array]:
    """λ, the point (ξ, η) and the slopes of φ there; NaN where there is no such solution."""
    shares = model.stable_structure(masking).to_numpy()
    point = shares[:2] / shares[2]
    survival = np.array([model.female_survival, model.male_survival])
    other_sex = (survival * point)[::-1] / (survival @ point)
    return model.growth_rate(masking), point, (1 - masking) * survival * other_sex**2


def reduced_jacobian(model: TwoSexModel, masking: float) -> Array:
    """The Jacobian of (ξ, η) with α = p(t - d) / p(t) held still, derived from system 9."""
    growth, (singles, males), slopes = _solution(model, masking)
    survival = np.diag([model.female_survival, model.male_survival])
    return (survival - np.outer([singles + 1, males], slopes)) / growth


def printed_jacobian(model: TwoSexModel, masking: float) -> Array:
    """The Jacobian as equation 16 prints it."""
    growth, (singles, males), slopes = _solution(model, masking)
    survival = model.female_survival
    daughters, sons = np.array(model.recruits) / growth**model.maturation_years
    inflow = daughters / survival + survival * (1 + singles)
    first_row = np.array([survival, 0]) - inflow * slopes / growth
    return np.array([first_row, [0, sons / (1 - males) ** 2]])


def passes_jury_test(jacobian: Array) -> bool:
    """Whether both eigenvalues of a 2 x 2 matrix lie inside the unit circle."""
    (a, b), (c, d) = jacobian
    return bool(abs(a + d) < 1 + a * d - b * c < 2)


def relative_eigenvalues(model: TwoSexModel, masking: float) -> np.ndarray:
    """The eigenvalues of the full delayed system over λ, without the 1 that is growth itself.

    The shares are stable if all lie inside the unit circle. Empty if there is no solution.
    """
    growth, _, slopes = _solution(model, masking)
    if np.isnan(slopes).any():
        return np.array([], complex)
    values = np.linalg.eigvals(model.linearised(*slopes)) / growth
    return np.delete(values, np.abs(values - 1).argmin())
