"""The files that jobs read and write. Parsers take text, so that a request and a file are checked alike."""
