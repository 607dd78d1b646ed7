"""A Dask cluster as a sweep's executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

from engine.core.errors import InputError
from engine.core.messages import N_, Option

_PATIENCE_SECONDS = 5


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    place = Option("scheduler")
    try:
        distributed = import_module("distributed")
    except ImportError:
        cure = N_("Install it with: pip install '.[dask]'")
        raise InputError(place, N_("Dask is not installed"), cure, code="no_dask") from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError):
        cause = N_('no Dask scheduler answers at "{address}"', address=address)
        cure = N_("Start one with `dask scheduler`, and give its address, as in tcp://host:8786.")
        raise InputError(place, cause, cure, code="no_scheduler") from None
    with client:
        if not client.nthreads():
            cause, cure = N_("it has no workers"), N_("Start one with `dask worker ADDRESS`.")
            raise InputError(place, cause, cure, code="no_workers")
        yield client.get_executor()
