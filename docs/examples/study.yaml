# How many episodes does each learner need as the noise grows?
format: exostudy/1
task: learn
models: ["lock:horizon=4"]
sizes: {d: [4, 6]}
learners: [exorl, psdp]
budgets: [1e3, 1e4]
seeds: 2
