format: exostudy/1
task: learn
models: ["lock:horizon=3,d=3"]
learners: [exorl]
algorithm: steady.py:learn
source: counts
budgets: [500]
seeds: 2
