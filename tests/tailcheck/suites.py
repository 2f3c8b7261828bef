"""Claim files as a user might write them. Environment variables steer them."""

MIXED = '''
    import os
    import numpy as np
    from hypothesis import strategies as st
    from verify import Pr, Quantile, claim

    @claim(source="Note 1", cases={"p": np.array([0.01, 0.02])}, constants={"limit": 0.2})
    def rarely_fails(p, limit):
        """A request rarely fails."""
        scale = float(os.environ.get("SCALE", 1))
        return Pr(lambda rng, size: rng.random(size) < p * scale) <= limit

    @claim(cases={"names": [frozenset(["a", "b", "c"])]})
    def median_is_small(names):
        if os.environ.get("CRASH"):
            os._exit(0)
        return Quantile(lambda rng, size: rng.normal(size=size), 0.5) <= 0.1

    @claim(expect="fail")
    def known_slip():
        return 1 > 2
'''

GENERATED = '''
    from hypothesis import strategies as st
    from verify import Pr, claim

    @claim(
        given={"load": st.integers(0, 1000), "tag": st.just("it's $(x) [red]" * LENGTH)},
        constants={"limit": 0.99},
    )
    def never_overloaded(load, tag, limit):
        """The service is rarely overloaded."""
        return Pr(lambda rng, size: rng.random(size) < load / 2000) <= limit
'''

GATED = """
    import os, pathlib, time
    from verify import Pr, claim

    @claim(cases={"n": range(6)}, constants={"limit": 0.2})
    def gated(n, limit):
        pathlib.Path(f"started-{n}").write_text(str(os.getpid()))
        if n >= 3 and os.environ.get("BLOCK"):
            time.sleep(600)
        return Pr(lambda rng, size: rng.random(size) < 0.1) <= limit
"""
