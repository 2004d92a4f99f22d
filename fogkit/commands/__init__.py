"""What each command does. Each imports what it needs, so that ``--help`` is quick."""
