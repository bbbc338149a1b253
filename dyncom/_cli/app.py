"""The dyncom command."""

import _thread
import gc
import os
import sys
import threading
from typing import Annotated

import typer

from dyncom import __version__
from dyncom._cli import asking, correcting, db, judging, naming, tracking
from dyncom._cli.overview import HelpLast, Overview
from dyncom._cli.terminal import listen, printable
from dyncom._errors import DyncomError, comes_of_ctrl_c

# Locals in a traceback could show a password.
app = typer.Typer(
    cls=Overview,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for panel, commands in {
    "Find communities": (
        tracking.run,
        tracking.demo,
        tracking.import_,
        tracking.track,
        tracking.follow,
        tracking.refresh,
    ),
    "Look at them": (asking.query, asking.report, asking.export, naming.name),
    "Choose and judge": (
        tracking.windows,
        asking.methods,
        judging.generate,
        judging.evaluate,
        judging.compare,
    ),
    "Keep house": (asking.list_, correcting.forget, asking.drop),
}.items():
    for command in commands:
        kind = HelpLast if command is tracking.run else None
        app.command(command.__name__.rstrip("_"), cls=kind, rich_help_panel=panel)(command)
app.add_typer(db.app, name="db", rich_help_panel="Keep house")


def _version(wanted: bool) -> None:
    if wanted:
        print(f"dyncom {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Find the groups in a log of who interacted with whom, and see them born, grow, merge, split and die."""


def _unraisable(lost: "sys.UnraisableHookArgs") -> None:
    """Python cannot raise an error out of a finaliser, and loading a kernel runs thousands of llvmlite's.

    Ctrl-C in one is pressed again. One that finds its object half closed by Ctrl-C says nothing.
    """
    if comes_of_ctrl_c(lost.exc_value):
        threading.Timer(0.01, _thread.interrupt_main).start()
    elif not str(getattr(lost.object, "__module__", "")).startswith("llvmlite"):
        sys.__unraisablehook__(lost)


def main() -> None:
    # Importing pandas and numba makes many objects and no garbage; frequent collection slows the start.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        # Files and pipes get UTF-8 on every system.
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    listen()
    sys.unraisablehook = _unraisable
    try:
        app()
    except DyncomError as error:
        sys.exit(f"Error: {printable(str(error))}")
    except BrokenPipeError:
        # The reader has gone, as after `| head`; keep the flush at exit quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(f"Error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}.")
    except (Exception, KeyboardInterrupt) as error:
        if not comes_of_ctrl_c(error):
            raise
        sys.exit(130)
    finally:
        # The process is ending: spare it the last collection.
        gc.freeze()
