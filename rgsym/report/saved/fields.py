"""The old name of report/fields.py."""

from rgsym.report.fields import (
    bits,
    build,
    channel_facts,
    field,
    other_fields,
    require,
    saved_channel,
    target,
    written,
)

__all__ = [
    "bits",
    "build",
    "channel_facts",
    "field",
    "other_fields",
    "require",
    "saved_channel",
    "target",
    "written",
]
