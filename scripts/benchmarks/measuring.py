"""What the benchmark scripts share. Import it before NumPy, which reads the thread count once."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

THREADS = os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.update(OPENBLAS_NUM_THREADS=THREADS, MKL_NUM_THREADS=THREADS)

SHARED = Path(__file__).resolve().parents[3] / "shared"


def timed(job: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The job's result, and the median of its wall times in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return result, sorted(seconds)[repeats // 2]


def read(path: Path) -> Any:
    """A tidy CSV whose first column is the time."""
    import pandas as pd

    return pd.read_csv(path, index_col=0, parse_dates=True)
