"""Run one page in a kernel of its own, in an empty folder."""

import os
import re
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from traitlets.config import Config

INLINE = re.compile(r"\{eval\}`([^`]+)`")
"""A computed value in a sentence."""
_LONGEST_SOCKET = 103  # bytes in its path, on macOS; Linux allows 107

Outputs = list[NotebookNode]


@dataclass(frozen=True)
class Run:
    """A page's notebook with its outputs, and those of its inline expressions in their order."""

    notebook: NotebookNode
    inline: list[tuple[str, Outputs]]
    seconds: float


def expressions(cell: NotebookNode) -> list[str]:
    """The inline expressions of a cell, each on one line."""
    found = INLINE.findall(cell.source) if cell.cell_type == "markdown" else []
    return [" ".join(expression.split()) for expression in found]


def run(notebook: NotebookNode, timeout: int, before_cell: Callable[[str], None]) -> Run:
    """Run the cells and the inline expressions from top to bottom.

    `before_cell` is given each piece of code before it runs, and may wait or raise.
    """
    start, notebook = perf_counter(), deepcopy(notebook)
    cells, inline, steps = notebook.cells, [], []
    for cell in cells:
        extra = [new_code_cell(expression) for expression in expressions(cell)]
        inline += extra
        steps += [cell, *extra]

    notebook.cells = steps
    with TemporaryDirectory() as folder, TemporaryDirectory() as sockets:
        client = NotebookClient(
            notebook,
            timeout=timeout,
            record_timing=False,
            shutdown_kernel="immediate",  # a graceful end is slow, and there is nothing to save
            resources={"metadata": {"path": folder}},
            config=private_transport(Path(sockets)),
            on_cell_execute=lambda cell, cell_index: before_cell(cell.source),
        )
        client.execute()
    notebook.cells = cells
    return Run(notebook, [(cell.source, cell.outputs) for cell in inline], perf_counter() - start)


def private_transport(folder: Path) -> Config:
    """Talk to the kernel through files where we can: others cannot listen, or take its ports."""
    stem = folder / "kernel"  # to which each socket adds its number
    if os.name == "posix" and len(os.fsencode(f"{stem}-5")) <= _LONGEST_SOCKET:
        return Config(KernelManager={"transport": "ipc", "ip": str(stem)})
    return Config(KernelManager={"transport_encryption": "auto"})
