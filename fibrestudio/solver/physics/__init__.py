"""What is solved for: the unknowns at a node, the cells' operator, and the fields that cost no energy."""
