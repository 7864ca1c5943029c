"""The Python side of bench/harness/child.ts."""

import json
import sys
import time
from pathlib import Path

import numpy as np

TURN_SECONDS = 0.15


def serve(prepare):
    """`prepare(**settings)` is not timed. It returns the function that is, and that returns the result."""
    folder = Path(sys.argv[1])
    saved = json.loads((folder / "settings.json").read_text())
    arrays = {name: np.fromfile(folder / name, dtype) for name, dtype in saved["arrays"].items()}
    run = prepare(**saved["values"], **arrays)
    result = None
    for request in sys.stdin:
        times, total = [], 0
        if request == "save\n":
            np.asarray(result, np.float64).tofile(folder / "result")
        while request == "run\n" and total < TURN_SECONDS:
            start = time.perf_counter()
            result = run()
            times.append(time.perf_counter() - start)
            total += times[-1]
        print(json.dumps(times), flush=True)
