"""The tight master: the same chords and tangents, written so that a MILP solver is fast."""
