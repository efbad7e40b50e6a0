"""Spreading one picture over several displays."""
