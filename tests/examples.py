"""Find and run the examples in the docstrings of the public names."""

import doctest
import inspect
from unittest import mock

import numpy as np

import hjmlib as hjm
from hjmlib import uncertain as uv

PUBLIC = {name: getattr(module, name) for module in (hjm, uv) for name in module.__all__}
EXAMPLES = {
    name: doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {}, name, None, 0)
    for name, thing in PUBLIC.items()
    if ">>>" in thing.__doc__
}


def run_example(name):
    """What went wrong, or no text. A lesson that ran earlier may have changed how NumPy prints."""
    example, report = EXAMPLES[name], []
    example.globs = {"hjm": hjm, "uv": uv, "np": np}
    with np.printoptions(precision=8, suppress=False, linewidth=75, legacy=False):
        doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    return "".join(report)


def call_in_example(name):
    """The arguments, by name, with which a function's example first calls it."""
    module = hjm if name in hjm.__all__ else uv
    with mock.patch.object(module, name, wraps=PUBLIC[name]) as spy:
        run_example(name)
    assert spy.called, f"The example of {name} does not call it."
    call = spy.call_args_list[0]
    return inspect.signature(PUBLIC[name]).bind(*call.args, **call.kwargs).arguments
