"""The compiler's command line: its arguments, and loading what they name. Only this package imports `training`."""
