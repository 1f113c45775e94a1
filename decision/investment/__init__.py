"""Investment models: expansion, fund, generation mix and multicriteria allocation."""
