"""The generation mix with the least risk for its return, and what to buy and sell to reach it."""
