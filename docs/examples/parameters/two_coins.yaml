# The action picks which of two coins sets the next state. At gap = 3/10 this is the errata's witness for OSSR.
format: exomdp/2
name: two-coins
parameters: {gap: [0, 1/2]}
horizon: 2
actions: 2
factors: [{name: x, size: 2}]
endogenous: [x]
initial: [{factors: [x], table: [1, 0]}]
transitions:
  - factors: [x]
    given: [action]
    table:
      - [1/2 + gap, 1/2 - gap]
      - [1/2, 1/2]
