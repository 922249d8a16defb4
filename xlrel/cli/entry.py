"""Start the command line. Nothing is imported before `main` runs, so Ctrl+C gives one line however early it comes."""

import sys

_CANCELLED = 130  # the status that shells report after Ctrl+C


def main(argv: "list[str] | tuple[str, ...] | None" = None) -> int:
    """Run a command. Its errors are printed, not raised.

    Args:
        argv: The words after `xlrel`. None takes those of this process.

    Returns:
        The exit status.

    Raises:
        SystemExit: For a wrong call, and after `--help`.
    """
    try:
        from xlrel.cli.program import run

        return run(argv)
    except KeyboardInterrupt as interrupt:
        print(str(interrupt) or "Cancelled.", file=sys.stderr)
        return _CANCELLED
    except MemoryError:
        pass  # What took the memory is only freed after this clause.
    print(
        "error: memory ran out. Close other programs. An analysis also needs less with a larger --tolerance.",
        file=sys.stderr,
    )
    return 1
