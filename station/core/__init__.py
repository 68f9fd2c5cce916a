"""Small tools that every part of the station uses. None of them knows about fish."""
