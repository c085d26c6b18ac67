"""Where the equations live: the grid, named patches of its surface, and periodicity."""
