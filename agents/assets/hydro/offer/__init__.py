"""A cascade's offers in three short-term markets: Forti da Silva (2019), chapter 8."""
