format: exostudy/1
task: audit
models: [lamp]
sizes: {horizon: [2, 3]}
