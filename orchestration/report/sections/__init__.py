"""The sections that answer a question of their own. Each module declares a ``SECTION``."""
