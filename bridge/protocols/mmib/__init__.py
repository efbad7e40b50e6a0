"""The RS-232 ring of Imm und Bühler MMIB boards."""
