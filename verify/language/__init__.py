"""What a claim is written in: samplers, quantities, statements and the decorator."""
