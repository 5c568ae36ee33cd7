"""The command line. Private: its modules import nothing heavier than click until a command runs."""

import atexit
import contextlib
import gc
from typing import Any

import click

from fitkit._core.cores import OWNS_PROCESS
from fitkit._messages import Option, command_line, in_terminal
from fitkit._version import __version__
from fitkit.cli.app import app as app_command
from fitkit.cli.asking import ask, can_ask, offer_commands
from fitkit.cli.demo import demo as demo_command
from fitkit.cli.design import design as design_command
from fitkit.cli.downer import downer as downer_command
from fitkit.cli.faults import explained
from fitkit.cli.fit import fit as fit_command
from fitkit.cli.inspect import inspect as inspect_command
from fitkit.cli.models import models as models_command
from fitkit.cli.predict import predict as predict_command
from fitkit.cli.template import template as template_command
from fitkit.cli.terminal import say, tolerate_any_encoding
from fitkit.errors import InputError, error_text

_UNUSABLE_INPUT = 2


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        tolerate_any_encoding()
        # Searching the libraries' objects for garbage, as they load and again at exit, costs more than a fit.
        atexit.register(gc.freeze)
        thresholds = gc.get_threshold()
        gc.set_threshold(1_000_000)
        # Given no arguments, it is the program itself, and has the process to itself.
        OWNS_PROCESS.set(not args and kwargs.get("args") is None)
        try:
            return super().main(*args, **kwargs)
        finally:
            gc.set_threshold(*thresholds)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        with explained(ctx.params["traceback"]):
            self._invoke_asking(ctx)

    def _invoke_asking(self, ctx: click.Context) -> None:
        """At a terminal, each open point is asked, and the command is run again with the answer."""
        arguments = ctx.meta["arguments"]
        given: list[Option] = []
        asked: InputError | None = None
        while True:
            line = [*arguments, *(word for answer in given for word in answer.words())]
            try:
                with (
                    self.make_context(ctx.info_name, line) if given else contextlib.nullcontext(ctx) as again
                ):
                    super().invoke(again)
            except InputError as error:
                if asked and not error._answers:  # the last answer is of no use
                    say(f"Error: {error_text(error, in_terminal)}")
                    given.pop()
                asked = error if error._answers or not asked else asked
                if not (asked._answers and can_ask(arguments) and (answer := ask(asked))):
                    say(f"Error: {error_text(asked, in_terminal)}")
                    offer_commands(asked, [*arguments, *(word for each in given for word in each.words())])
                    ctx.exit(_UNUSABLE_INPUT)
                given.append(answer)
            else:
                if given:
                    say(f"To repeat this without questions:\n  {command_line(['fitkit', *arguments], given)}")
                return


@click.group(
    cls=_Commands,
    commands=[
        demo_command,
        fit_command,
        predict_command,
        downer_command,
        design_command,
        inspect_command,
        template_command,
        models_command,
        app_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="fitkit", message="%(prog)s %(version)s")
@click.option(
    "--traceback",
    is_flag=True,
    envvar="FITKIT_TRACEBACK",
    help="Show a fault of fitkit's own in full, for a bug report.",
)
def main(traceback: bool) -> None:
    """Fit fluid-solid reaction kinetics, name the controlling step and size a reactor.

    Start with `fitkit demo`, or with `fitkit fit` and your own spreadsheet.
    """
