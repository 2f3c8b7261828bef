"""Declared claims: the paper's results in `claims.paper`, sketch audits in `claims.audit`."""
