"""A reproduction's numbers in tidy form, beside the published ones where the data are the same."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.evaluation.verdicts import distinct_baselines

NONE = "none"
CAUSAL = "causal"
WHOLE_SERIES = "whole_series"
DEPLOYED = "deployed"
SCOPES = (WHOLE_SERIES, CAUSAL)
_IN_WORDS = {
    NONE: "",
    CAUSAL: ", causal",
    WHOLE_SERIES: ", whole series (uses future data)",
    DEPLOYED: ", whole-series model given only the past",
}


def fingerprint(values: ArrayLike) -> str:
    """Tells a paper's data from any other by their values, whatever the file is called."""
    text = ",".join(f"{value:.6g}" for value in np.ravel(values))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Results:
    """A row for each number. `settings` names the columns that say which case it belongs to.

    Of the `published` records, only one with the fingerprint of `values` is ever used.
    """

    def __init__(
        self,
        settings: Sequence[str],
        published: Iterable[Mapping[str, Any]],
        values: ArrayLike,
    ) -> None:
        self.settings = list(settings)
        ours = fingerprint(values)
        self.record = next((r for r in published if r["fingerprint"] == ours), None)
        self._rows: list[dict[str, Any]] = []

    def add(
        self,
        experiment: str,
        model: str | None,
        values: Mapping[str, Any],
        decomposition: str = NONE,
        **settings: Any,
    ) -> None:
        case = {
            "experiment": experiment,
            **{name: settings.get(name) for name in self.settings},
            "model": model,
            "decomposition": decomposition,
            "uses_future_data": decomposition == WHOLE_SERIES,
        }
        published = self._published(case)
        self._rows += [
            case | {"measure": measure, "value": value, "published": published.get(measure)}
            for measure, value in values.items()
        ]

    def add_baselines(
        self, experiment: str, result: Backtest, measures: Iterable[str], **settings: Any
    ) -> None:
        for name, scores in distinct_baselines(result.metrics).items():
            self.add(experiment, name, {key: scores[key] for key in measures}, **settings)

    def tidy(self) -> pd.DataFrame:
        # As objects, whole-number settings stay whole beside the blanks.
        table = pd.DataFrame(self._rows, dtype=object)
        return table.astype({"value": float, "published": float, "uses_future_data": bool})

    def select(self, **wanted: Any) -> pd.DataFrame:
        """The rows with these values, and a `label` that names the model and its decomposition."""
        table = self.tidy()
        for name, value in wanted.items():
            table = table[table[name].isin(_listed(value))]
        labels = zip(table["model"], table["decomposition"], strict=True)
        return table.assign(label=[f"{model or ''}{_IN_WORDS[how]}" for model, how in labels])

    def wide(self, down: Sequence[str], across: str = "measure", **wanted: Any) -> pd.DataFrame:
        """A table to read, whose cells are (value, published) pairs, in the order of the run."""
        rows = self.select(**wanted)
        words = rows[list(down)].map(lambda part: "" if part is None else str(part))
        padded = words.apply(lambda column: column.str.ljust(column.str.len().max()))
        lines: dict[str, dict[str, tuple[float, float]]] = {}
        for line, row in zip(padded.agg("  ".join, axis=1), rows.to_dict("records"), strict=True):
            lines.setdefault(line, {})[str(row[across])] = row["value"], row["published"]
        return pd.DataFrame(list(lines.values()), index=list(lines))

    def _published(self, case: Mapping[str, Any]) -> dict[str, float]:
        """A figure names every setting that it holds for, so a changed experiment gets none."""
        if not self.record:
            return {}
        found: dict[str, float] = {}
        for figure in self.record["figures"]:
            if all(case[name] in _listed(value) for name, value in figure["for"].items()):
                found |= figure["values"]
        return found


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
