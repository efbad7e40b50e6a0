"""The jobs that only Sharp monitors have."""
