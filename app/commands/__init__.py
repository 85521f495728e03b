"""The subcommands of `lacuna`. Each module has a `run` function, and is imported only when its command is used."""
