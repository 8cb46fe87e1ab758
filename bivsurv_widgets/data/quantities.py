"""Columns of numbers and of frequency weights."""

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.columns import Column

# Digits and signs as East Asian keyboards type them.
_FULL_WIDTH = {ord(narrow) + 0xFEE0: narrow for narrow in "0123456789+-.,"}


def read_marked_numbers(column: Column) -> tuple[FloatArray, BoolArray]:
    """The numbers (NaN if missing), and which of them were written with a plus sign after."""
    values = column.values
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(float, na_value=np.nan, copy=True)
        if values.dtype.kind == "f" and getattr(values.dtype, "itemsize", 8) == 4:
            # Widening gives 0.10000000149 for 0.1, which would not tie with a 0.1 elsewhere.
            found, places = np.unique(numbers.astype(np.float32), return_inverse=True)
            numbers = found.astype(str).astype(float)[places]
        return numbers, np.zeros(len(values), bool)
    codes, distinct = column.distinct()
    written = [str(value).translate(_FULL_WIDTH) for value in distinct]
    texts = [numerals.without_plus(text) for text in written]
    marks = numerals.possible_marks(texts)

    def rows(flags: list[bool]) -> BoolArray:
        return np.array([*flags, False])[codes]

    if not marks:
        words = rows([not numerals.is_numeral(text) for text in texts])
        hint = (
            "Correct them, or name a word for unknown in na_values. Do not blank a time that is "
            'known in part: write "more than 6" as 6+, and give "less than 2" with upper.'
        )
        if all(text.casefold() in ("true", "false", "yes", "no") for text in texts):
            hint = "They look like event codes. Each member needs a time, apart from its code."
        column.require(~words, "values that are not numbers", hint)
        commas = rows([not numerals.is_numeral(text, ".") for text in texts])  # type: ignore[arg-type]
        column.refuse(commas, "decimal commas among decimal points", "Use one decimal mark.")
    if len(marks) == 2:
        column.require(
            ~rows(["," in text for text in texts]),
            "commas that may mark decimals or thousands",
            'Convert it to numbers, or read the file with read_table and decimal="," or ".".',
        )
    numbers = np.append(numerals.to_floats(texts, marks[0]), np.nan)
    return numbers[codes], rows([text.endswith("+") for text in written])


def read_numbers(column: Column) -> FloatArray:
    """Finite numbers, and NaN where missing. Booleans count as 0 and 1."""
    if pd.api.types.is_bool_dtype(column.values.dtype):
        return np.array(column.values.astype("Float64").to_numpy(float, na_value=np.nan), float)
    numbers, plus = read_marked_numbers(column)
    column.require(~plus, "censored values", "Only times can be censored: give plain numbers.")
    column.require(~np.isinf(numbers), "infinite values", "Correct them, or leave them empty.")
    return numbers


def read_weights(column: Column) -> FloatArray:
    """Frequency weights: whole numbers from zero up, and NaN where missing."""
    numbers = read_numbers(column)
    meaning = "A weight is the number of pairs that a row stands for"
    column.require(~(numbers < 0), "negative weights", f"{meaning}: correct them.")
    hint = "Check that the column holds counts."
    limits.check_limit(float(np.nansum(numbers.clip(max=1e300))), limits.PAIRS, "pairs", hint)
    whole = np.round(numbers)
    column.require(
        ~(np.abs(numbers - whole) > 1e-12 * whole),
        "weights that are not whole numbers",
        f"{meaning}; sampling weights are not supported.",
    )
    return whole
