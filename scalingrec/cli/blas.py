"""Keep numpy's BLAS from starting a thread for each core, which takes time and is of no use to us.

It reads its setting when numpy is imported. Evaluators must get the environment as it was.
"""

import os

_SETTING = "OPENBLAS_NUM_THREADS"
_IS_THE_USERS = _SETTING in os.environ


def before_import() -> None:
    os.environ.setdefault(_SETTING, "1")


def after_import() -> None:
    if not _IS_THE_USERS:
        os.environ.pop(_SETTING, None)
