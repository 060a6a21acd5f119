"""An instance and a plan as the solver holds them: scaled arrays, with no names or units."""
