"""An earlier release of the library, taken from git's history, to measure against."""

import io
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from zipfile import ZipFile

COMMIT = "b57c76f"


@contextmanager
def library() -> Iterator[ModuleType | None]:
    """That release's `imspe_lib` under another name, or None where git does not have it."""
    command = ["git", "archive", "--format=zip", COMMIT, "imspe_lib"]
    try:
        git = subprocess.run(
            command, cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        yield None
        return
    with TemporaryDirectory() as folder:
        ZipFile(io.BytesIO(git.stdout)).extractall(folder)
        spec = spec_from_file_location("released", Path(folder, "imspe_lib", "__init__.py"))
        assert spec is not None
        assert spec.loader is not None
        module = sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        try:
            yield module
        finally:  # its files are about to go
            for name in [name for name in sys.modules if name.partition(".")[0] == spec.name]:
                del sys.modules[name]
