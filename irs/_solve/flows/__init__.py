"""The IRS loop over the compiled models: for products, split demand, chosen supply and the user's constraints."""
