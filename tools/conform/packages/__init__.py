"""The trial of what `check` says of a package, against the programs that install or run it."""
