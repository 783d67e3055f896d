//! Structure analysis, the engines and their portfolio. Knows no syntax.
