"""An annotated program gives the serial answer under every STENCIL_ORDER. Arguments: stencilcc, cc, mpiexec."""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

STENCILCC, CC, MPIEXEC = sys.argv[1:4]


def saturations(command, **settings):
    output = subprocess.check_output(command, env={**os.environ, **settings}, stdin=subprocess.DEVNULL)
    return [float(word) for word in output.split()]


with tempfile.TemporaryDirectory() as folder:
    serial, parallel, report = (Path(folder) / name for name in ("serial", "parallel", "report.json"))
    for compiler, program in ((CC, serial), (STENCILCC, parallel)):
        subprocess.run([compiler, "-O1", Path(__file__).with_name("flood.c"), "-o", program, "-lm"], check=True)
    expected, results = saturations([serial]), []
    for method in ("tarjan", "dcsc", "express"):
        for launcher in ([], [MPIEXEC, "-n", "3"]):
            results.append(saturations([*launcher, parallel], STENCIL_ORDER=method, OMP_NUM_THREADS="2",
                                       STENCIL_REPORT=str(report)))
            figures = json.loads(report.read_text())
            assert figures["serial_fallbacks"] == 0 and all(rank["points"] for rank in figures["ranks"])
    assert all(result == results[0] for result in results), "the methods or layouts disagree"
    assert len(results[0]) == len(expected) > 0
    assert max(abs(a - b) for a, b in zip(results[0], expected)) < 1e-7
