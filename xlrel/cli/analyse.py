"""`xlrel analyse`, `xlrel import` and `xlrel check`."""

import argparse
from pathlib import Path

from xlrel.checks import InputError
from xlrel.cli import common

_MAP_KINDS = (".png", ".svg", ".html")


def add_commands(commands: common.Commands) -> None:
    summary = "find the zones and each consumer's probability of supply"
    parser = common.add_network_command(commands, "analyse", summary, "analyze")
    parser.add_argument(
        "--map", metavar="FILE", type=_map_path, help="also draw the map: .png, .svg or .html"
    )
    add = parser.add_argument_group("the pressure check").add_argument
    add(
        "--hydraulic", dest="pressure_check", action="store_true", default=None, help="add the pressure check"
    )
    add("--demand-share", metavar="S", type=common.positive, help="the share of demand to deliver (0.7)")
    add("--required-pressure", metavar="M", type=common.positive, help="the pressure to keep, in metres (10)")
    add("--peak-factor", metavar="F", type=common.positive, help="a factor on the base demands (1)")
    parser.set_defaults(run=_analyse)

    parser = common.add_network_command(commands, "import", "write the input tables alone to a new workbook")
    parser.set_defaults(run=_import)


def _map_path(text: str) -> Path:
    if Path(text).suffix.lower() not in _MAP_KINDS:
        raise argparse.ArgumentTypeError(f'"{text}" must end in .png, .svg or .html')
    return Path(text)


def _analyse(arguments: argparse.Namespace) -> None:
    from xlrel.actions import run_analysis

    loaded = common.load_input(arguments)
    target = _target(arguments, in_place=loaded.in_place)
    with common.terminal_progress() as progress:
        report = run_analysis(loaded.network, progress)
        written, checks = [], report.checks
        if arguments.map:
            from xlrel.drawing import render_map
            from xlrel.files.save import write_atomically

            write_atomically(arguments.map, render_map(report.analysis, arguments.map.suffix.lower()))
            written.append(f"Map: {arguments.map}")
        if target:
            checks += common.save_results(arguments, loaded, target, report.pages)
            written.append(f"Results: the ARZ sheets of {target}")
    common.print_checks(checks)
    if arguments.json:
        common.print_json({**report.to_json(), "checks": [check.to_json() for check in checks]})
    else:
        common.print_lines([*report.summary_lines(), *written])


def _import(arguments: argparse.Namespace) -> None:
    loaded = common.load_input(arguments)
    network = loaded.network
    checks = list(network.checks)
    target = _target(arguments, in_place=False)
    if target:
        from xlrel.files.save import save_pages

        if target.exists() and target.samefile(arguments.input):
            raise InputError(
                f'"{target}" is the input, and would lose its other sheets. Give -o another name.'
            )
        checks += save_pages(target, loaded.input_pages())
    common.print_checks(checks)
    counts = {name: len(getattr(network, name)) for name in ("pipes", "valves", "sources", "consumers")}
    if arguments.json:
        common.print_json({"summary": counts, "checks": [check.to_json() for check in checks]})
    else:
        sizes = ", ".join(f"{name}: {count:,}" for name, count in counts.items())
        common.print_lines([f"{sizes.capitalize()}.", f"Input tables: {target}"])


def _target(arguments: argparse.Namespace, in_place: bool) -> Path | None:
    """The workbook to write, if any. One that exists is only replaced when -o names it."""
    source: Path = arguments.input
    output: Path | None = arguments.output
    if output:
        common.check_workbook_name(output)
        return output
    if arguments.json:
        return None
    if in_place:
        return source
    if source.is_dir():
        folder = source if source.name not in ("", "..") else source.resolve()
        target = folder.parent / f"{folder.name}.xlsx"
    else:
        target = source.with_suffix(".xlsx")
    if target.exists():
        raise InputError(
            f'"{target}" exists, and is left as it is. Name it with -o to replace it, or name another.'
        )
    return target
