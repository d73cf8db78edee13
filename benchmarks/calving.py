"""The calving fit against PyGAD and SciPy, all three with the same compiled fitness function."""

from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.measure import peak_megabytes, report, seconds
from whalelib.models import calving_chance, calving_kernel
from whalelib.models.calving_fit import GENERATIONS, CalvingTarget
from whalelib.models.checks import Array
from whalelib.papers import right_whale

_STUDY = """
from whalelib.papers.right_whale import study
done = study(0, 500)
done.fits, done.random_fits, done.interval
"""


def _fitness(target: CalvingTarget, food: Array) -> Any:
    levels, problem = np.array(food), target.problem
    return lambda genes: calving_kernel.fitness(np.ascontiguousarray(genes), levels, problem)


def by_differential_evolution(target: CalvingTarget, food: Array) -> float:
    fitness = _fitness(target, food)
    found = differential_evolution(
        lambda genes: -fitness(genes),
        bounds=[(0, 1)] * calving_kernel.GENES,
        popsize=calving_kernel.POPULATION // calving_kernel.GENES,
        tol=1e-7,
        vectorized=True,
        updating="deferred",
        polish=False,
        rng=0,
    )
    return float(-found.fun)


def by_pygad(target: CalvingTarget, food: Array) -> None:
    """PyGAD at its quickest: it too scores a whole generation in one call."""
    import pygad

    fitness = _fitness(target, food)
    pygad.GA(
        num_generations=GENERATIONS,
        sol_per_pop=calving_kernel.POPULATION,
        num_parents_mating=calving_kernel.POPULATION,
        num_genes=calving_kernel.GENES,
        fitness_func=lambda _search, chromosomes, _indices: fitness(np.transpose(chromosomes)),
        fitness_batch_size=calving_kernel.POPULATION,
        init_range_low=0,
        init_range_high=1,
        parent_selection_type="tournament",
        K_tournament=2,
        crossover_probability=calving_kernel.CROSSOVER,
        mutation_probability=calving_kernel.MUTATION,
        mutation_by_replacement=True,
        random_mutation_min_val=0,
        random_mutation_max_val=1,
        random_seed=0,
        suppress_warnings=True,
    ).run()


def main() -> None:
    study = right_whale.study(0, 500)
    target, real = study.fit.target, study.foods.loc[right_whale.DRIVING_YEARS].to_numpy().T
    food = study.fit.food.loc[right_whale.DRIVING_YEARS].to_numpy()
    shuffled = food[calving_chance.shuffled_positions(len(food), len(food), 5000)]
    foods = np.vstack([real, shuffled[:500]])
    both, one = (seconds(partial(target.fit, foods, threads=n), 5) / len(foods) for n in (2, 1))
    rivals = np.array([by_differential_evolution(target, row) for row in real])
    evolution = seconds(lambda: [by_differential_evolution(target, row) for row in real], 3) / len(
        real
    )
    genetic = seconds(lambda: by_pygad(target, food), 3)
    report("seconds for the 528 fits, two cores", both * len(foods))
    report("seconds for one PyGAD fit", genetic)
    report("times PyGAD's rate, two cores", genetic / both, at_least=1500)
    report("times PyGAD's rate, one core", genetic / one)
    report("times differential evolution's rate, two cores", evolution / both, at_least=10)
    report("times differential evolution's rate, one core", evolution / one)
    ours, rough = (
        target.fit(real, polish=polish)["fitness"].to_numpy() for polish in (True, False)
    )
    best = np.maximum(ours, rivals)
    report("worst shortfall on the 28 series, %", 100 * (1 - ours / best).max(), at_most=0.5)
    report("the same without the local climb, %", 100 * (1 - rough / best).max())
    small, large = (
        seconds(lambda: target.fit(shuffled[:500]), 3),
        seconds(lambda: target.fit(shuffled)),
    )
    report("time for 5,000 series over that for 500", large / small, at_most=12)
    report("peak memory of the study, MB", peak_megabytes(_STUDY), at_most=500)
