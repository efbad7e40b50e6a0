"""Sharp PN monitors, alone or in a daisy chain, and the AQUOS TV dialect."""
