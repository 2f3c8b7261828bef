def coin(p):
    return lambda rng, size: rng.random(size) < p


def uniform(rng, size):
    return rng.random(size)


def normal(rng, size):
    return rng.normal(size=size)


def exponential(rng, size):
    return rng.exponential(size=size)
