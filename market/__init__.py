"""The rules of trade: periods, orders, the network, auctions, products and the ledger."""
