"""Sony flat panels: the PFM-42X1, the FWD series (also over ID Talk) and Bravia."""
