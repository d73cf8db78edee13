"""One module a paper: its parameters, and the numbers that it prints."""

from importlib import import_module

from whalelib.papers.claims import Judgement

PAPERS = ("noise", "humpback", "blue_whale", "sperm_whale", "right_whale")


def judge(paper: str) -> list[Judgement]:
    """Recompute every number that one paper prints."""
    return [claim.judge(paper) for claim in import_module(f"{__name__}.{paper}").claims()]


def judge_all() -> list[Judgement]:
    return [judgement for paper in PAPERS for judgement in judge(paper)]
