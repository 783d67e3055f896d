//! Z notation: tree, reader, printer, derivation from typed OPL, and the evaluator. Never imports the solving path.
