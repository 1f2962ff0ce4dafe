"""Three agents, written in the usual way. None knows of exoverify."""

import numpy as np


def q_learning(env, episodes, seed, epsilon=0.3):
    """For --observation index. It yields its greedy policy as it learns."""
    rng = np.random.default_rng(seed)
    q = np.zeros((env.horizon + 1, env.observation_space.n, env.action_space.n))
    visits = np.zeros_like(q)
    for episode in range(episodes):
        if episode % 20 == 0:
            yield q[:-1].argmax(axis=-1)
        state, _ = env.reset()
        for h in range(env.horizon):
            action = env.action_space.sample() if rng.random() < epsilon else q[h, state].argmax()
            following, reward, *_ = env.step(action)
            visits[h, state, action] += 1
            rate = visits[h, state, action] ** -0.7
            q[h, state, action] += rate * (reward + q[h + 1, following].max() - q[h, state, action])
            state = following
    yield q[:-1].argmax(axis=-1)


def ucbvi(env, episodes, bonus=0.3):
    """For --observation index, and rewards in [0, 1]. It yields each policy that it plays, and then its best guess."""
    horizon, states, actions = env.horizon, env.observation_space.n, env.action_space.n
    visits, rewards = np.zeros((2, horizon, states, actions))
    moves = np.zeros((horizon, states, actions, states))

    def plan(scale):
        policy, value = np.zeros((horizon, states), int), np.zeros(states)
        for h in reversed(range(horizon)):
            n = np.maximum(visits[h], 0.01)
            q = (rewards[h] + moves[h] @ value) / n + scale * np.sqrt(np.log(episodes + 1) / n)
            policy[h], value = q.argmax(axis=1), np.minimum(q.max(axis=1), horizon - h)
        return policy

    for _ in range(episodes):
        policy = plan(bonus)
        yield policy
        state, _ = env.reset()
        for h in range(horizon):
            action = policy[h, state]
            following, reward, *_ = env.step(action)
            visits[h, state, action] += 1
            rewards[h, state, action] += reward
            moves[h, state, action, following] += 1
            state = following
    yield plan(0)


def ppo(env, episodes, seed):
    """For --with-step. PPO collects whole roll-outs, so it gets as many as fit in the budget."""
    from stable_baselines3 import PPO

    model = PPO("MlpPolicy", env, n_steps=256, seed=seed, device="cpu")
    return model.learn(episodes * env.horizon // 256 * 256)


def no_exploration(env, episodes, seed):
    return q_learning(env, episodes, seed, epsilon=0)


def no_bonus(env, episodes):
    return ucbvi(env, episodes, bonus=0)
