"""What the four kinds of investment study share: scenarios, plants, keys and wording."""
