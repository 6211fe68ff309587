"""Run cells that may do anything: raise an error, never end, print for ever, or kill the kernel."""

import os
import subprocess
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

MAX_OUTPUTS = 50  # that are kept from one cell, apart from its error


class _Client(NotebookClient):
    def output(self, outs: list, msg: dict, display_id: Any, cell_index: int) -> Any:
        if len(outs) < MAX_OUTPUTS or msg["msg_type"] == "error":
            return super().output(outs, msg, display_id, cell_index)
        return None


def run_cells(
    work: dict[str, str], checks: dict[str, str], folder: Path, seconds: int
) -> tuple[dict[str, list[NotebookNode]], dict[str, str]]:
    """Run the code of `work` and then of `checks`. Return the outputs, and the faults, by name.

    A cell that takes over `seconds`, or kills the kernel, is left out. A fresh kernel then runs
    the rest of the work, and the checks that are still to do.
    """
    outputs: dict[str, list[NotebookNode]] = {}
    stuck: dict[str, str] = {}
    while waiting := {name for name in checks if name not in outputs and name not in stuck}:
        cells = {name: code for name, code in work.items() if name not in stuck}
        cells |= {name: code for name, code in checks.items() if name in waiting}
        stuck |= _until_stuck(cells, outputs, folder, seconds)

    faults = {}
    for name in work | checks:
        errors = [output for output in outputs.get(name, []) if output.output_type == "error"]
        if name in stuck:
            faults[name] = stuck[name]
        elif errors:
            faults[name] = f"raised {errors[0].ename}: {' '.join(errors[0].evalue.split()):.100}"
    return outputs, faults


def _until_stuck(
    cells: dict[str, str], outputs: dict[str, list[NotebookNode]], folder: Path, seconds: int
) -> dict[str, str]:
    """Fill in `outputs`, and return the cell that stopped the run, if one did, with the reason."""
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells.values())))
    # With no folders to look in, the kernel is this Python, whatever else the user has installed.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = _Client(
        notebook,
        manager,
        timeout=seconds,
        startup_timeout=600,
        iopub_timeout=600,
        allow_errors=True,
        record_timing=False,
        shutdown_kernel="immediate",
    )
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    variables = os.environ | {"TQDM_DISABLE": "1"}
    with client.setup_kernel(cleanup_kc=True, cwd=folder, env=variables, **quiet):
        for index, (name, cell) in enumerate(zip(cells, notebook.cells, strict=True)):
            try:
                outputs[name] = client.execute_cell(cell, index).outputs
            except CellTimeoutError:
                return {name: f"was still running after {seconds} seconds"}
            except DeadKernelError:
                return {name: "killed the kernel"}
    return {}
