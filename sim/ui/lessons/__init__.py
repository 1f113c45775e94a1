"""Short lessons on made-up numbers, each computed by the engine. The page only lays them out."""
