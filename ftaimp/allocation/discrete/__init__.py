"""The cheapest choice among priced options."""
