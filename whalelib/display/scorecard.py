"""Claims and their verdicts, for a terminal and for a page."""

import textwrap
from collections import Counter
from html import escape

from whalelib.papers.claims import VERDICTS, Judgement


def tally(judgements: list[Judgement]) -> str:
    counts = Counter(judgement.verdict for judgement in judgements)
    parts = ", ".join(f"{verdict} {counts[verdict]}" for verdict in VERDICTS)
    return f"{len(judgements)} claims: {parts}"


def as_text(judgements: list[Judgement]) -> str:
    lines = [f"{judgements[0].paper}, {tally(judgements)}"]
    for judgement in judgements:
        written = judgement.rounded(judgement.as_written)
        values = f"printed {judgement.claim.printed}; as written {written}"
        if judgement.reread is not None:
            values += f"; reread {judgement.rounded(judgement.reread)}"
        lines.append(f"  {judgement.verdict:<14}{judgement.claim.quantity}")
        lines += [
            " " * 16 + line for text in (values, judgement.note) for line in textwrap.wrap(text, 84)
        ]
    return "\n".join(lines)


def as_html(judgements: list[Judgement]) -> str:
    """What needs a word of explanation first, and the plain matches folded away below."""
    matches = [judgement for judgement in judgements if judgement.verdict == "reproduced"]
    others = [judgement for judgement in judgements if judgement.verdict != "reproduced"]
    summary = f"<summary>Reproduced as written ({len(matches)})</summary>"
    folded = f"<details>{summary}{_table(matches)}</details>"
    body = f"<p>{tally(judgements)}.</p>{_table(others)}{folded if matches else ''}"
    return f'<div class="claims">{body}</div>'


def _table(judgements: list[Judgement]) -> str:
    if not judgements:
        return ""
    notes = list(dict.fromkeys(judgement.note for judgement in judgements if judgement.note))
    headings = ("Quantity", "Printed", "As written", "Reread", "Verdict")
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    rows = []
    for judgement in judgements:
        claim = judgement.claim
        place = "" if claim.where in claim.quantity else claim.where
        note = f"note {notes.index(judgement.note) + 1}" if judgement.note else ""
        cells = (
            f"{escape(claim.quantity)} <small>{', '.join(filter(None, [place, note]))}</small>",
            claim.printed,
            judgement.rounded(judgement.as_written),
            judgement.rounded(judgement.reread),
            f'<span class="verdict {judgement.verdict}">{judgement.verdict}</span>',
        )
        pairs = zip(headings, cells, strict=True)
        rows.append("".join(f'<td data-label="{heading}">{cell}</td>' for heading, cell in pairs))
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    listed = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table><ol>{listed}</ol>"
