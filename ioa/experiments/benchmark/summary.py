"""The figures by which the benchmark's methods are compared."""

import numpy as np
import pandas as pd

from ioa.experiments.cases import KEY

# The piecewise-linear MILP ends as "unproven": it finished, but its bound is not the problem's.
FINISHED = ("optimal", "unproven")


def capped_seconds(table: pd.DataFrame) -> pd.DataFrame:
    """A row per case and a column per method. An unfinished solve counts as the time limit."""
    limit = table.attrs["settings"]["time_limit"]
    seconds = table["seconds"].where(table["status"].isin(FINISHED), limit).clip(upper=limit)
    wide = table.assign(seconds=seconds).pivot(index=KEY, columns="method", values="seconds")
    return wide[table["method"].unique()]


def compare(table: pd.DataFrame) -> pd.DataFrame:
    """A row per method. `times_tight` is the geometric mean of its time over the tight master's."""
    seconds, methods = capped_seconds(table), table["method"]
    excess = table["objective"] / table.groupby(KEY)["objective"].transform("min") - 1
    figures = {
        "cases": seconds.count(),
        "finished": table["status"].isin(FINISHED).groupby(methods).sum(),
        "failed": (table["status"] == "failed").groupby(methods).sum(),
        "mean_s": seconds.mean(),
        "worst_s": seconds.max(),
        "times_tight": np.exp(np.log(seconds.div(seconds.get("tight", np.nan), axis=0)).mean()),
        "worst_excess_%": 100 * excess.groupby(methods).max(),
    }
    return pd.DataFrame(figures).loc[seconds.columns]


def halves(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The odd Holmberg instances, on which the solver is tuned, apart from the even ones."""
    parity = table["instance"].str.extract(r"^p(\d+)$")[0].astype(float) % 2
    groups = {"all": table, "odd (tuning)": table[parity == 1], "even": table[parity == 0]}
    return {name: group for name, group in groups.items() if len(group)}


def as_text(part: str, table: pd.DataFrame) -> str:
    if part in ("peers", "ablation"):
        figures = pd.concat({name: compare(group) for name, group in halves(table).items()})
        return figures.round(3).to_string()
    size = ["items", "seed"] if part == "knapsack" else ["instance"]
    shown = ["method", "status", "objective", "gap", "seconds", "peak_mb"]
    return table[size + shown].to_string(index=False)
