"""What pagemata raises, and what it warns with."""


class Error(Exception):
    """The base of every error that pagemata raises."""


class UsageError(Error, ValueError, TypeError):
    """A call cannot be met as it stands: a wrong keyword, a bad value or an unknown policy."""


class InputError(Error, ValueError):
    """A trace cannot be read."""


class PolicyError(Error):
    """A policy failed, in an operation that has nothing to give without it."""


class SystemFailure(Error, OSError):
    """A file cannot be written, or the system or another program refused something."""


class PagemataWarning(UserWarning):
    """Something that the user should know of a result, such as that a policy failed."""
