"""The `cosmos` command: finds its subcommands by file name and imports only the one that is run."""

import ast
import errno
import gc
import importlib
import os
import sys
from pathlib import Path

import click

from cosmos_corpus.errors import CosmosError

COMMANDS_FOLDER = Path(__file__).parent / "commands"
INTERRUPTED = 130


class LazyGroup(click.Group):
    """A group whose commands are the public modules of `cosmos_cli.commands`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(path.stem.replace("_", "-") for path in COMMANDS_FOLDER.glob("[a-z]*.py"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"cosmos_cli.commands.{cmd_name.replace('-', '_')}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, _summary(name)) for name in self.list_commands(ctx)])

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except CosmosError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_code)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES):
                raise
            click.echo(f"Error: {error.strerror}" + (f": {error.filename}" if error.filename else ""), err=True)
            ctx.exit(CosmosError.exit_code)
        except KeyboardInterrupt:
            click.echo("\nInterrupted. Run the same command again to finish the job.", err=True)
            ctx.exit(INTERRUPTED)


def _summary(name: str) -> str:
    """The first docstring line of a command, or else of its module, read without importing it."""
    module = ast.parse((COMMANDS_FOLDER / f"{name.replace('-', '_')}.py").read_text(encoding="utf-8"))
    functions = [node for node in module.body if isinstance(node, ast.FunctionDef) and node.name == "command"]
    docstring = (ast.get_docstring(functions[0]) if functions else None) or ast.get_docstring(module) or ""
    return docstring.partition("\n")[0]


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="cosmos-pdf")
def cosmos() -> None:
    """Turn scientific PDFs into regions, LaTeX, tables, sections and references, and search them.

    Settings come from COSMOS_* variables or cosmos.toml. COSMOS_HOME names the data folder.
    """


def main() -> None:
    """The console entry point."""
    # numpy and torch read this when they load. COSMOS runs one process for each core, so threads only compete.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.set_threshold(50_000, 20, 20)  # imports make many objects and little garbage
    cosmos(args=sys.argv[1:], prog_name="cosmos")
