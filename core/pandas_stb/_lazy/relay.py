"""The way of a warning from a worker to the user, who is to get it once."""

import pickle
import sys
import warnings
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from hashlib import blake2b
from typing import Any
from uuid import uuid4

from pandas_stb._basics.errors import callers
from pandas_stb._lazy.messages import Message

OF_ONE_PARTITION = "(So says one partition of the Dask frame. Others may have more.)"


class Relay:
    """Gives the warnings that one call of a command meets when it is computed.

    It is made at the call, and remembers the user's line. `given` are the messages
    that the user has had already.
    """

    def __init__(self, given: Iterable[Message]) -> None:
        self._key = uuid4().hex
        self._given: dict[str, object] = {message.gist: None for message in given}
        _, caller = next(callers(), (0, None))
        self._file = caller.f_code.co_filename if caller else "<unknown>"
        self._line = caller.f_lineno if caller else 0

    def warn(self, message: Message) -> None:
        """Give a warning, unless one of the same gist has been given."""
        claim = object()
        if self._given.setdefault(message.gist, claim) is not claim:  # one thread wins
            return
        message = message.with_remark(OF_ONE_PARTITION)
        if worker := _distributed_worker():
            self._send_to_client(worker, message)
            return
        try:
            warnings.warn_explicit(
                message.text, message.category, self._file, self._line
            )
        except Warning:  # The user makes errors of warnings, so a retry fails too.
            del self._given[message.gist]
            raise

    def _send_to_client(self, worker: Any, message: Message) -> None:
        """Have the client give a warning, unless another worker was first.

        ``distributed.warn`` sends the same event, but also prints it on the worker.
        """
        from distributed import Event, Lock, get_client

        # The lock needs a client on this worker, which would print every warning too.
        if (client := get_client()).id.startswith("Client-worker"):
            with suppress(ValueError):  # if it has stopped listening already
                client.unsubscribe_topic("warn")

        digest = blake2b(message.gist.encode(), digest_size=8).hexdigest()
        name = f"stb-warning-{self._key}-{digest}"
        with Lock(name):
            is_sent = Event(name)
            if is_sent.is_set():
                return
            is_sent.set()
        event = {"message": message.text, "category": message.category}
        worker.log_event("warn", {key: pickle.dumps(event[key]) for key in event})


def _distributed_worker() -> Any:
    """Return the worker of a distributed cluster that runs this task, or None."""
    if (distributed := sys.modules.get("distributed")) is None:
        return None
    try:
        return distributed.get_worker()
    except ValueError:
        return None


def can_relay() -> bool:
    """Tell whether workers can reach the user. Those of a pool of processes cannot."""
    from dask import config

    scheduler = config.get("scheduler", None)
    is_pool = isinstance(scheduler, ProcessPoolExecutor)
    return not (is_pool or scheduler in ("processes", "multiprocessing"))
