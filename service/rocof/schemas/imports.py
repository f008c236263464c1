"""Importing a file into a stored fleet."""

from rocof.schemas.files import FileAccount
from rocof.schemas.fleets import Changes
from rocof.schemas.mapping import FileOptions


class ImportOptions(FileOptions):
    """How the file is read, and what may be done with it."""

    dry_run: bool = False
    """Report what would change, and store nothing."""
    skip_unreadable: bool = False
    """Leave out the rows that cannot be read. Otherwise one such row stops the import."""
    overwrite: bool = False
    """Take the file's rows even where a later export had them otherwise, their ids are taken, or its systems'
    ids are spelt almost as the fleet's."""


class ImportedFile(FileAccount, Changes):
    """How the file was read, and what it changed. `windows` are those of the whole fleet."""

    dry_run: bool
    """If true, all of this is what would have happened."""
    created: bool
    """The import made the fleet."""
    removed_events: int
    """Stored events whose rows are now cancelled, no event, or part of another stoppage."""
