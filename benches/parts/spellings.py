"""Each family of `records` in its other spellings, on one public instance."""

from harness import MODELS, Bench, Table, check_agreement
from parts import records

INSTANCES = ("rlfap-8-f10", "celar-scen06", "ta11", "mk10", "flow-ta041", "j120-11-1", "kroA100", "solomon-r101")


def run(bench: Bench) -> None:
    table = Table("Other spellings", "Model", "Instance", "Record", "oplz", "Gap", "Time")
    for record in (record for record in records.read(bench) if record.name in INSTANCES):
        for model in sorted((MODELS / "records").glob(f"{record.family}-*.mod")):
            if bench.wants(model.stem):
                ours = bench.solve(model, record.data)
                check_agreement(model.stem, ours, record.best)
                table.row(
                    model.stem, record.name, record.best.answer, ours.answer, f"{record.gap(ours):.1f}%", ours.time
                )
