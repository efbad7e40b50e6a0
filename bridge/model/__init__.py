"""Parameters, their values, profiles and commands: plain data that every other layer shares."""
