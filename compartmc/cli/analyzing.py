"""The commands `analyze`, `check` and `verify`."""

from __future__ import annotations

from typing import Any

from ..diagnostics import SpecError
from .options import Arguments, Commands, command, load_model, print_json, show, takes_model, warn


def register(commands: Commands) -> None:
    parser = command(commands, analyze, "analyze", "R0, equilibria, stability and theorems", "seir.cmp --set beta=0.8")
    takes_model(parser)
    parser.add_argument("--full", action="store_true", help="add the equations, matrices, every formula and the proofs")
    parser.add_argument("--certificates", metavar="FILE.json", help="write the proofs to a file, for 'verify'")

    parser = command(commands, check, "check", "report the faults in specs, and check their claims", "specs/*.cmp")
    takes_model(parser, nargs="+")
    parser.add_argument("--full", action="store_true", help="list every claim, and the correction of each erratum")

    parser = command(commands, verify, "verify", "check the proofs in a certificate file", "proofs.json")
    parser.add_argument("file", metavar="FILE.json", help="a file from 'analyze --certificates'")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def analyze(arguments: Arguments) -> None:
    from ..formats.output import check_output

    if arguments.certificates is not None:
        check_output(arguments.certificates, ("json",))
    analysis = load_model(arguments).analyze()
    if arguments.certificates is not None:
        analysis.write_certificates(arguments.certificates)
    if arguments.json:
        print_json(analysis.to_dict())
    else:
        print(analysis.summary(full=arguments.full))


def verify(arguments: Arguments) -> int:
    from .. import verification

    result = verification.verify(arguments.file)
    show(result, arguments)
    warn(result.diagnostics)
    return 0 if result.verified else 1


def check(arguments: Arguments) -> int:
    from ..analysis.claims.checking import check_claims
    from ..report.analysis.claims import claim_json, tally, verdict_lines

    status = 0
    reports: list[dict[str, Any]] = []
    for path in arguments.spec:
        verdicts = []
        try:
            model = load_model(arguments, path, quiet=True)
            model.infected  # noqa: B018 - asks for 'infected:' where there is more than one reading
            verdicts = check_claims(model._study)
            diagnostics = (*model.diagnostics, *(d for verdict in verdicts for d in verdict.diagnostics))
            status = max(status, any(verdict.is_fault for verdict in verdicts))
        except SpecError as error:
            diagnostics, status = error.diagnostics, 2
        warn(diagnostics)
        found = {"diagnostics": [d.to_dict() for d in diagnostics], "claims": [claim_json(v) for v in verdicts]}
        reports.append({"file": path, **found})
        if not arguments.json:
            severities = [diagnostic.severity for diagnostic in diagnostics]
            counts = [f"{n} {kind}{'s' * (n > 1)}" for kind in ("error", "warning") if (n := severities.count(kind))]
            summary = "; ".join(filter(None, [", ".join(counts), tally(verdicts)]))
            print(f"{path}: {summary or 'ok'}", *verdict_lines(verdicts, every=arguments.full), sep="\n")
    if arguments.json:
        print_json({"schema": 1, "specs": reports})
    return status
