"""How the time to read an edge list grows with its rows: 5,000 actors at 4 waves, in CPU seconds."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import saomnb as sn

N_ACTORS, N_WAVES = 5_000, 4


def seconds(n_rows: int, folder: Path) -> tuple[float, float]:
    """For read_panel, and for pandas to parse the same file."""
    random = np.random.default_rng(1)
    ids = np.array([f"p{number:04}" for number in range(N_ACTORS)])
    ends = {name: random.choice(ids, n_rows) for name in ("from", "to")}
    pd.DataFrame({**ends, "wave": random.integers(1, N_WAVES + 1, n_rows)}).to_csv(folder / "ties.csv", index=False)
    start = time.process_time()
    sn.read_panel({"friend": folder / "ties.csv"})
    middle = time.process_time()
    pd.read_csv(folder / "ties.csv")
    return middle - start, time.process_time() - middle


if __name__ == "__main__":
    warnings.simplefilter("ignore", sn.DataWarning)  # random pairs include self-ties and repeats
    with tempfile.TemporaryDirectory() as name:
        seconds(20_000, Path(name))  # pays for the imports
        for n_rows in (50_000, 200_000, 800_000):
            ours, parsing = seconds(n_rows, Path(name))
            print(f"{n_rows:>9,} rows  {ours:5.2f} s  {ours / parsing:3.0f} times pandas.read_csv")
