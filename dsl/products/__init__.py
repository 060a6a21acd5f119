"""What each customer orders of each product, and the tables that name products."""
