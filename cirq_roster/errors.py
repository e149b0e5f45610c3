"""The errors that are the user's to fix. The command line prints them and exits with status 2."""


class RosterError(ValueError):
    """Bad input or a refusal. The message names the cause and, where there is one, the remedy."""


class InfeasibleError(RosterError):
    """No roster keeps every hard rule."""


class TooLargeError(RosterError):
    """The job would pass a stated limit, the machine's memory or the device's size."""
