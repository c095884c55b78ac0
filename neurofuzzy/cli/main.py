"""The entry point: picks the command, and turns a user's mistake into one message."""

import atexit
import errno
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from neurofuzzy import __version__
from neurofuzzy.cli.arguments import Arguments
from neurofuzzy.cli.help import COMMANDS, command_help, overview
from neurofuzzy.errors import NeurofuzzyError, SettingError

USER_MISTAKE = 2
INTERRUPTED = 130
# By default an idle thread spins for milliseconds, on a core that another command could use.
_BRIEF_SPINNING = {"GOMP_SPINCOUNT": "3000", "KMP_BLOCKTIME": "1", "OPENBLAS_THREAD_TIMEOUT": "18"}
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_OUT_OF_MEMORY = (
    "The machine ran out of memory. Try fewer jobs, lags or rules, a shorter horizon, or a coarser "
    "step with data.freq."
)


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        _tune_the_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except NeurofuzzyError as error:
        return _fail(str(error), USER_MISTAKE)
    except BrokenPipeError:  # as in `neurofuzzy inspect FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = "The disk is full" if full else error.strerror or str(error)
        where = f": {error.filename}" if error.filename else ""
        hint = ""
        if isinstance(error, PermissionError):
            hint = " If another program has it open, close it."
        return _fail(f"{cause}{where}. Earlier results are unchanged.{hint}", USER_MISTAKE)
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "DefaultCPUAllocator" not in str(error):
            raise  # torch has no class of its own for the CPU's memory
        return _fail(_OUT_OF_MEMORY, USER_MISTAKE)
    except KeyboardInterrupt as interrupt:
        return _fail(f"Interrupted. {interrupt}", INTERRUPTED)


def _tune_the_process() -> None:
    """Only where the process is the command's own."""
    if "OMP_WAIT_POLICY" not in os.environ:
        for name, value in _BRIEF_SPINNING.items():
            os.environ.setdefault(name, value)
    # Lightning starts further processes by the main module's name, which in the zip that pip makes
    # on Windows is only "__main__".
    program = sys.modules["__main__"]
    if getattr(program.__spec__, "name", None) == "__main__":
        program.__spec__ = find_spec("neurofuzzy.__main__")
    # The libraries make a million lasting objects, which the collector need not keep visiting.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _dispatch(words: list[str]) -> int:
    if not words or words[0] in ("-h", "--help", "help"):
        print(command_help(words[1]) if words[1:] and words[1] in COMMANDS else overview())
        return 0
    if words[0] == "--version":
        print(f"neurofuzzy {__version__}")
        return 0
    name, *rest = words
    if name not in COMMANDS:
        raise SettingError(f"There is no command {name!r}. The commands are {', '.join(COMMANDS)}.")
    if {"-h", "--help"} & set(rest):
        print(command_help(name))
        return 0
    from neurofuzzy.cli.console import warnings_as_notes
    from neurofuzzy.cli.settings import compose_settings, settings_text
    from neurofuzzy.runs.own_code import own_modules_importable

    arguments = Arguments.parse(name, rest)
    if arguments.shown is not None:
        sys.stdout.write(settings_text(arguments))
        return 0
    if arguments.multirun:
        return import_module("neurofuzzy.cli.sweep").sweep(arguments)
    settings = compose_settings(arguments)
    with warnings_as_notes(), own_modules_importable(settings, arguments):
        return import_module(f"neurofuzzy.cli.commands.{name}").run(settings, arguments) or 0


def _fail(message: str, status: int) -> int:
    print(f"neurofuzzy: {message.strip()}", file=sys.stderr)
    return status
