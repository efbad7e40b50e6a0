"""What the vendor's IB-Remote does for an MMIB."""
