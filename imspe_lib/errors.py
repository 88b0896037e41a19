"""What the library raises and warns of, beside `ValueError`."""

import inspect
import warnings
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

Given = ParamSpec("Given")
Result = TypeVar("Result")


class PrecisionError(ArithmeticError):
    """The accuracy asked for is out of reach in reasonable time. The message says what would help.

    Examples
    --------
    >>> from imspe_lib import Disk, imspe
    >>> imspe(Disk().grid(0.2).points, 1, Disk(), digits=1000)
    Traceback (most recent call last):
        ...
    imspe_lib.errors.PrecisionError: digits=1000 is out of reach...
    """


class InputWarning(UserWarning):
    """The input is valid, but probably not what was meant. The result is for the input as given.

    Examples
    --------
    >>> import warnings
    >>> from imspe_lib import Disk, InputWarning, imspe
    >>> with warnings.catch_warnings(action="ignore", category=InputWarning):
    ...     print(f"{imspe([(300, 200)], 1, Disk()):.3f}")
    2.000
    """


def warn(message: str) -> None:
    """An `InputWarning` that points at the first caller outside the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("imspe_lib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def guarded(call: Callable[Given, Result]) -> Callable[Given, Result]:
    """For a call's work. The routes see overflow and NaN for themselves, so NumPy is quiet."""

    @wraps(call)
    def quietly(*given: Given.args, **options: Given.kwargs) -> Result:
        try:
            with np.errstate(all="ignore"):
                return call(*given, **options)
        except MemoryError:
            raise PrecisionError("There is not enough memory. Use fewer points or sites.") from None

    return quietly
