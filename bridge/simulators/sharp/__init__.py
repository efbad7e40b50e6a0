"""Sharp PN monitors and chains of them, and AQUOS televisions."""
