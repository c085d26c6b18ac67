"""What every other part of the studio stands on: the open study, the view, and background work."""
