"""The Lagrangian relaxation of products, split demand and chosen supply."""
