"""What follows each edit: the solve, a compared state, and the key numbers."""
