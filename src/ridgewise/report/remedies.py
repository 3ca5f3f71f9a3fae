"""The command that answers a result's warnings."""

from ..notes import as_note
from ..options.command import Command
from .shown import Shown

MIXED_MODELS = ("pooled", "robust")
EXCLUDABLE = "erratic|straight-lining|careless"


def remedy_command(tables: Shown) -> str | None:
    """Return the command that made a fit, changed by the first remedy that needs nothing more from the user."""
    parts = tables.provenance.settings.get("command_parts")
    remedies = [remedy for warning in tables.warnings for remedy in as_note(warning).remedies if remedy.is_complete]
    if not parts or not remedies:
        return None
    return str(Command(**parts).changed(remedies[0].arguments))
