"""Generators and traders: how they hedge, offer, learn and invest."""
