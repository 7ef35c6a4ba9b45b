"""The specification and the models that the gateware must equal. Nothing here imports Amaranth."""
