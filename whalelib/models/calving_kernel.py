"""The compiled calving model and the genetic algorithm that fits it.

One flat array holds a row of WIDTH values for each gene and each working quantity. Constant
offsets let the compiler see that rows do not overlap, and step many chromosomes per instruction.
Random numbers come from an integer hash, so a seed gives the same bits on every machine.
"""

import math

import numpy as np

from whalelib.models.checks import Array
from whalelib.models.compiled import compiled

POPULATION = 100
MUTATION = 0.001
CROSSOVER = 0.7
GENES = 4
SMALLEST_GENE = 1e-6  # τ divides, so it cannot be 0
SMALLEST_ERROR = 1e-24  # a perfect fit has the fitness 1e12, not infinity

WIDTH = 128
TAU1, P1, TAU2, P2, SLOPE1, SLOPE2, PREGNANT, NURSING, ERROR, SIZE = range(0, 10 * WIDTH, WIDTH)
POLISH_STEPS = 240

# Females present and kept by year, calves by year (NaN where not fitted), and the start state.
Problem = tuple[Array, Array, Array, float, float]


@compiled
def _step(
    pregnant: float, nursing: float, conceive: float, give_birth: float, present: float, kept: float
) -> tuple[float, float]:
    return (present - pregnant - nursing) * conceive * kept, pregnant * give_birth * kept


@compiled
def expected_states(
    genes: tuple[float, float, float, float],
    food: Array,
    present: Array,
    kept: Array,
    pregnant: float,
    nursing: float,
) -> Array:
    tau1, p1, tau2, p2 = genes
    states = np.empty((len(present), 3))
    for year in range(len(present)):
        states[year, 0] = present[year] - pregnant - nursing
        states[year, 1], states[year, 2] = pregnant, nursing
        if year < len(food):
            conceive, give_birth = min(p1 / tau1 * food[year], p1), min(p2 / tau2 * food[year], p2)
            pregnant, nursing = _step(
                pregnant, nursing, conceive, give_birth, present[year], kept[year + 1]
            )
    return states


@compiled
def _score(work: Array, food: Array, problem: Problem) -> None:
    """Fill the ERROR row with the sum of squared errors of every chromosome."""
    present, kept, calves, first_pregnant, first_nursing = problem
    for i in range(WIDTH):
        work[SLOPE1 + i] = work[P1 + i] / work[TAU1 + i]
        work[SLOPE2 + i] = work[P2 + i] / work[TAU2 + i]
        work[PREGNANT + i], work[NURSING + i] = first_pregnant, first_nursing
        work[ERROR + i] = SMALLEST_ERROR
    for year in range(len(food)):
        level, whales, share, seen = food[year], present[year], kept[year + 1], calves[year + 1]
        counted = not math.isnan(seen)
        for i in range(WIDTH):
            conceive = min(work[SLOPE1 + i] * level, work[P1 + i])
            give_birth = min(work[SLOPE2 + i] * level, work[P2 + i])
            pregnant, nursing = _step(
                work[PREGNANT + i], work[NURSING + i], conceive, give_birth, whales, share
            )
            work[PREGNANT + i], work[NURSING + i] = pregnant, nursing
            work[ERROR + i] += (nursing - seen) * (nursing - seen) if counted else 0.0


@compiled
def fitness(genes: Array, food: Array, problem: Problem) -> Array:
    """1/√SSE for each column of ``genes``, whose rows are τ1, p1, τ2 and p2."""
    work, result = np.ones(SIZE), np.empty(genes.shape[1])
    for first in range(0, len(result), WIDTH):
        count = min(WIDTH, len(result) - first)
        for gene in range(GENES):
            for i in range(count):
                work[gene * WIDTH + i] = max(genes[gene, first + i], SMALLEST_GENE)
        _score(work, food, problem)
        for i in range(count):
            result[first + i] = 1 / math.sqrt(work[ERROR + i])
    return result


@compiled
def _bits(seed: np.uint64, counter: int) -> np.uint64:
    """Output number ``counter`` of the SplitMix64 generator."""
    bits = seed + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def _uniform(seed: np.uint64, counter: int) -> float:
    """A number strictly between 0 and 1."""
    return (np.int64(_bits(seed, counter) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def _fittest(work: Array, count: int) -> int:
    best, least = 0, work[ERROR]
    for i in range(count):
        if work[ERROR + i] < least:
            best, least = i, work[ERROR + i]
    return best


@compiled
def _breed(work: Array, old: Array, slots: np.ndarray, seed: np.uint64, counter: int) -> None:
    """Replace the genes by the next generation's: selection, crossover, and the best kept."""
    best = _fittest(work, POPULATION)
    for i in range(GENES * WIDTH):
        old[i] = work[i]
    parent, cut, pool, crossed = slots[0], slots[1], slots[2], slots[3]
    for i in range(WIDTH):
        # Four 16-bit fields of one draw: two rivals, entry to the pool, the crossover point.
        bits = np.int64(_bits(seed, counter + i))
        one, other = (bits & 0xFFFF) * POPULATION >> 16, (bits >> 16 & 0xFFFF) * POPULATION >> 16
        parent[i] = one if work[ERROR + one] <= work[ERROR + other] else other
        crossed[i] = (bits >> 32 & 0xFFFF) < CROSSOVER * 0x10000
        cut[i] = bits >> 48 & (GENES - 1)
    pooled = 0
    for i in range(POPULATION):
        pool[np.uint64(pooled)] = i
        pooled += 1 if crossed[i] else 0
        for gene in range(GENES):
            work[gene * WIDTH + i] = old[np.uint64(gene * WIDTH) + parent[i]]
    for pair in range(pooled // 2):
        left, right = pool[2 * pair], pool[2 * pair + 1]
        for gene in range(GENES):
            row = np.uint64(gene * WIDTH)
            swap = (parent[left] ^ parent[right]) * np.uint64(np.uint64(gene) <= cut[left])
            work[row + left] = old[row + (parent[left] ^ swap)]
            work[row + right] = old[row + (parent[right] ^ swap)]
    for gene in range(GENES):
        work[gene * WIDTH] = old[gene * WIDTH + best]


@compiled
def _evolve(work: Array, food: Array, problem: Problem, seed: np.uint64, generations: int) -> None:
    old, slots = np.empty(GENES * WIDTH), np.zeros((4, WIDTH), np.uint64)
    mutable = GENES * (POPULATION - 1)  # the best chromosome, kept in place 0, is spared
    counter, site = GENES * WIDTH, -1
    _score(work, food, problem)
    for _ in range(generations):
        _breed(work, old, slots, seed, counter)
        counter += WIDTH
        # Mutations are rare, so draw the gap to the next one rather than a number per gene.
        while site < mutable:
            if site >= 0:
                fresh = max(_uniform(seed, counter), SMALLEST_GENE)
                work[site % GENES * WIDTH + 1 + site // GENES] = fresh
            site += 1 + int(math.log(_uniform(seed, counter + 1)) / math.log1p(-MUTATION))
            counter += 2
        site -= mutable
        _score(work, food, problem)


@compiled
def _climb(work: Array, food: Array, problem: Problem, first_stride: Array, steps: int) -> None:
    """Move each chromosome uphill on its own, one direction at a time, with adaptive strides."""
    held, trial = work, work.copy()
    strides = np.empty((6, WIDTH))
    for direction in range(6):
        for i in range(WIDTH):
            strides[direction, i] = first_stride[i]
    _score(held, food, problem)
    for step in range(steps):
        # Four directions move one gene. Two move τ and p together, along the ridge of p / τ.
        direction = step % 6
        stride = strides[direction]
        for gene in range(GENES):
            moves = 1.0 if direction == gene or direction == GENES + gene // 2 else 0.0
            for i in range(WIDTH):
                moved = held[gene * WIDTH + i] * (1 + moves * stride[i])
                trial[gene * WIDTH + i] = min(max(moved, SMALLEST_GENE), 1.0)
        _score(trial, food, problem)
        for i in range(WIDTH):
            better = trial[ERROR + i] < held[ERROR + i]
            stride[i] = min(max(stride[i] * (2.0 if better else -0.6), -0.5), 0.5)
            for row in (TAU1, P1, TAU2, P2, ERROR):
                held[row + i] = trial[row + i] if better else held[row + i]


@compiled
def _polish(work: Array, founders: Array, food: Array, problem: Problem) -> None:
    """Climb from the winner and from the founders, then again from the highest point reached."""
    best = _fittest(work, POPULATION)
    for gene in range(GENES):
        founders[gene * WIDTH] = work[gene * WIDTH + best]
    for i in range(GENES * WIDTH):
        work[i] = founders[i]
    strides = np.full(WIDTH, 0.2)
    _climb(work, food, problem, strides, POLISH_STEPS)
    best = _fittest(work, WIDTH)
    for i in range(WIDTH):
        strides[i] = 0.002 * (i + 1)
        for gene in range(GENES):
            work[gene * WIDTH + i] = work[gene * WIDTH + best]
    _climb(work, food, problem, strides, POLISH_STEPS)


@compiled
def search(
    foods: Array, problem: Problem, seeds: np.ndarray, generations: int, polish: bool
) -> Array:
    """The best τ1, p1, τ2, p2 and their fitness for each row of ``foods``."""
    results = np.empty((len(foods), GENES + 1))
    work = np.empty(SIZE)
    for series in range(len(foods)):
        for i in range(GENES * WIDTH):
            work[i] = max(_uniform(seeds[series], i), SMALLEST_GENE)
        founders = work.copy()
        _evolve(work, foods[series], problem, seeds[series], generations)
        if polish:
            _polish(work, founders, foods[series], problem)
        best = _fittest(work, WIDTH if polish else POPULATION)
        for gene in range(GENES):
            results[series, gene] = work[gene * WIDTH + best]
        results[series, GENES] = 1 / math.sqrt(work[ERROR + best])
    return results
