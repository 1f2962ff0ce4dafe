from exorl import Policy, Rule


def learn(source, seed):
    return Policy(source.space, [Rule((), seed)] * source.space.horizon)
