"""The program that `vsw.milp` starts. It answers each request on its standard input with `scipy.optimize.milp`."""

import os
import pickle
import signal
import sys
import threading
import time
from typing import Any, BinaryIO

from scipy.optimize import milp


def answer(request: dict[str, Any], deadline: float, replies: BinaryIO) -> None:
    try:
        request["options"]["time_limit"] = max(deadline - time.time(), 0.0)
        pickle.dump(dict(milp(**request)), replies)
        replies.flush()
    except Exception:
        os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # HiGHS prints some lines whatever it is told
    try:
        while True:
            request, deadline = pickle.load(sys.stdin.buffer)
            threading.Thread(target=answer, args=(request, deadline, replies)).start()
    finally:
        os._exit(0)  # the parent has gone, so a search that is still running has no use


if __name__ == "__main__":
    main()
