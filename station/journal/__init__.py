"""The journal: records that never change, from which everything else is derived."""
