"""What every layer uses: array types, checks of arguments, and pieces of messages."""
