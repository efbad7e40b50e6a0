"""Sony flat panels: the PFM, FWD and Bravia dialects."""
