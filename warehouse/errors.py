"""What can go wrong with the database, in words for the user."""


class WarehouseError(Exception):
    """The work could not be done or finished."""


class UnusableDatabaseError(WarehouseError):
    """The path names no database that this version can use."""


class DatabaseBusyError(WarehouseError):
    """Another program holds the database."""
