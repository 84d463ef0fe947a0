"""`ioa solve`: one network, from its name or files to a plan."""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ioa.cli.flags import add_formulation
from ioa.errors import InputError

if TYPE_CHECKING:
    from ioa.facility import Network, Plan
    from ioa_core import Iteration

DECIMALS = {"point": ".", "comma": ","}


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="solve a facility location network",
        description="Find the cheapest plan for a network, with a proven bound. "
        "Ctrl-C or a time limit gives the best plan so far.",
    )
    parser.add_argument(
        "instance",
        metavar="INSTANCE",
        help="a folder of CSV tables, an .xlsx workbook, a Holmberg or OR-Library file, a Holmberg "
        "name (p1 to p71), or a generated network (set1a, set1b-seed7, set2-seed1-100x450)",
    )
    add = parser.add_argument_group("model").add_argument
    add(
        "--function",
        choices=("1", "2", "3", "none"),
        default="2",
        help="the paper's production cost, for sites without a curve of their own (default: 2)",
    )
    for part in ("fixed", "transport", "production"):
        words = f"multiplies the {part} costs (default: 1)"
        add(f"--{part}-weight", type=float, default=1.0, metavar="W", help=words)
    add(
        "--economic-point",
        type=float,
        default=0.5,
        metavar="BETA",
        help="the fraction of capacity at which economies of scale end (default: 0.5)",
    )
    add("--single-source", action="store_true", help="serve each customer from one site")

    solver = parser.add_argument_group("solver")
    add_formulation(solver)
    add = solver.add_argument
    add("--gap", type=float, default=1e-4, help="the relative gap to close (default: 1e-4)")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--solver", default="HIGHS", metavar="NAME", help="a CVXPY MILP solver (default: HIGHS)")

    add = parser.add_argument_group("input").add_argument
    add("--format", choices=("holmberg", "orlib"), help="the layout of a benchmark file")
    add("--rate", type=float, help="without a costs table, cost per unit and distance (default: 1)")
    add("--decimal", choices=DECIMALS, help="the decimal mark, where the tables leave it open")
    add("--encoding", metavar="NAME", help="the code page of CSV files that are not Unicode")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add("--out", type=Path, metavar="FOLDER", help="write the sites, flows, summary and figure")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ioa.facility import Costs, solve_network
    from ioa.facility.report import assumptions

    costs = Costs(
        function=None if arguments.function == "none" else int(arguments.function),
        fixed_weight=arguments.fixed_weight,
        transport_weight=arguments.transport_weight,
        production_weight=arguments.production_weight,
        economic_point=arguments.economic_point,
    )
    network = _load(arguments)
    if arguments.out:
        _check_output(arguments.out, Path(arguments.instance))
    with _live_bounds() as callback:
        plan = solve_network(
            network,
            costs,
            single_source=arguments.single_source,
            formulation=arguments.formulation,
            gap=arguments.gap,
            time_limit=arguments.time_limit,
            solver=arguments.solver,
            callback=callback,
        )
    found = plan.flows is not None
    if arguments.json and network.site_names:  # the JSON has no place for what a reader assumed
        print(assumptions(network, costs, single_source=plan.single_source), file=sys.stderr)
    try:
        print(_as_json(plan) if arguments.json else plan.summary(), flush=True)
    finally:  # a closed pipe must not cost the files
        if arguments.out and found:
            names = ", ".join(path.name for path in plan.write(arguments.out))
            print(f"Wrote {names} to {arguments.out}.", file=sys.stderr)
    if plan.result.status == "interrupted":
        return 130
    return 0 if found else 1


def _load(arguments: argparse.Namespace) -> Network:
    from ioa.facility import load_instance, read_tables
    from ioa.facility.readers.instances import holds_tables

    path = Path(arguments.instance)
    for flag in ("rate", "decimal", "encoding"):
        if getattr(arguments, flag) is not None:
            if not holds_tables(path):
                raise InputError(f"--{flag} is for a folder or workbook of tables; leave it out")
            decimal = DECIMALS.get(arguments.decimal)
            return read_tables(
                path, rate=arguments.rate, decimal=decimal, encoding=arguments.encoding
            )
    return load_instance(arguments.instance, arguments.format)


def _check_output(folder: Path, instance: Path) -> None:
    """Fail before a long solve rather than after it."""
    from ioa.facility.plan_files import FILES

    if instance.resolve() in [folder.resolve() / name for name in FILES]:
        raise InputError(f"--out would overwrite the input {instance}; choose another folder")
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"--out needs a folder, but {existing} is a file; choose another name")
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"cannot write to {existing} ({error.strerror}); change --out") from None


@contextmanager
def _live_bounds() -> Iterator[Callable[[Iteration], None] | None]:
    """On a terminal, a line per iteration above a running clock."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    from ioa.facility.report import amount

    console = Console(stderr=True, highlight=False)
    columns = SpinnerColumn("line"), "Solving; Ctrl-C keeps the best plan", TimeElapsedColumn()

    def show(iteration: Iteration) -> None:
        bound, best = amount(iteration.bound), amount(iteration.objective)
        console.print(f"{iteration.seconds:8.2f} s   bound {bound:>14}   best plan {best:>14}")

    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        progress.add_task("", total=None)
        yield show


def _as_json(plan: Plan) -> str:
    """Strict JSON has no infinity: what is not known is null."""
    result = plan.result
    numbers = {key: getattr(result, key) for key in ("objective", "bound", "gap", "seconds")}
    arrays = {"production": plan.production, "flows": plan.flows}
    return json.dumps(
        {
            "status": str(result.status),
            **{k: v if math.isfinite(v) else None for k, v in numbers.items()},
            **{k: None if v is None else v.tolist() for k, v in arrays.items()},
            "search": result.search,
            "nodes": int(result.nodes),
            "refinements": int(result.refinements),
            "reason": result.reason,
        },
        allow_nan=False,
    )
