"""How a plan is found: the IRS loop and its interchangeable steps."""
