"""The subcommands of `lacuna`. Each loads what it needs only when it runs."""
