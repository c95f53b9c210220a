"""The antopt command, one thin module a subcommand."""
