"""From an Instance down to a Problem, and from a Plan back up to the user's terms."""
