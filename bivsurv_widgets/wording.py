"""The small pieces of text and HTML that every layer words alike."""

from collections.abc import Iterable
from html import escape


def counted(number: float, noun: str) -> str:
    """``1 pair`` or ``1,200 pairs``."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def sentences(*parts: str) -> str:
    """The ``parts`` that are not empty, as one paragraph."""
    return " ".join(filter(None, parts))


def html_block(inner: str, name: str = "") -> str:
    """HTML in which MathJax does not read the dollar signs in users' names as mathematics.

    ``name`` is a class by which the page can find the block.
    """
    return f'<div class="{sentences(name, "tex2jax_ignore mathjax_ignore")}">{inner}</div>'


def html_notes(notes: Iterable[str]) -> str:
    """A paragraph for each of the ``notes`` that is not empty."""
    return "".join(f"<p><em>{escape(note)}</em></p>" for note in notes if note)


def html_summary(title: str, facts: Iterable[tuple[str, str]], notes: Iterable[str] = ()) -> str:
    """A heading, a table of named facts, and notes."""
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:left">{escape(text)}</td></tr>'
        for name, text in facts
    )
    return html_block(f"<strong>{escape(title)}</strong><table>{rows}</table>{html_notes(notes)}")
