"""Who acts and why: companies, their assets and strategies, and the operator."""
