"""What a student sees after a check."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape

from bivsurv_widgets.classroom.question import Verdict
from bivsurv_widgets.wording import html_block, html_notes

_MARKS = {"right": "✓ right", "wrong": "✗ not yet", "blank": "no answer yet"}


def as_text(title: str, rows: Iterable[tuple[str, str]], note: str) -> str:
    """A title, a line for each question, and perhaps a note."""
    return "\n".join([title, *(f"  {name}: {text}" for name, text in rows), note]).removesuffix(
        "\n"
    )


def as_html(title: str, rows: Iterable[tuple[str, str]], note: str) -> str:
    """The same as `as_text`, with the questions in a table."""
    cell = '<td style="text-align:left;vertical-align:top">'
    body = "".join(
        f"<tr>{cell}<code>{escape(name)}</code></td>{cell}{escape(text)}</td></tr>"
        for name, text in rows
    )
    table = f'<table style="font-size:inherit;margin-left:0;table-layout:auto">{body}</table>'
    return html_block(f"<strong>{escape(title)}</strong>{table}{html_notes([note])}")


@dataclass(frozen=True, repr=False)
class Feedback:
    """The result of `Assignment.check`. It shows marks and hints, and never an answer."""

    _verdicts: Mapping[str, Verdict]
    _note: str = ""

    @property
    def correct(self) -> bool:
        """Whether every question of the exercise has its right answer."""
        return all(verdict.mark == "right" for verdict in self._verdicts.values())

    @property
    def marks(self) -> dict[str, str]:
        """For each question, "right", "wrong" or "blank"."""
        return {name: verdict.mark for name, verdict in self._verdicts.items()}

    @property
    def hints(self) -> dict[str, str]:
        """The hint for each wrong reply."""
        return {name: verdict.hint for name, verdict in self._verdicts.items() if verdict.hint}

    def __bool__(self) -> bool:
        return self.correct

    def _parts(self) -> tuple[str, list[tuple[str, str]], str]:
        right = list(self.marks.values()).count("right")
        rows = [
            (name, f"{_MARKS[mark]}. {hint}".strip())
            for name, (mark, hint) in self._verdicts.items()
        ]
        return f"{right} of {len(rows)} right", rows, self._note

    def __repr__(self) -> str:
        return as_text(*self._parts())

    def _repr_html_(self) -> str:
        return as_html(*self._parts())
