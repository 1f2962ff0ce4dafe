# Two arms: a pull wins with probability 1/2, or 1/2 + gap for the good arm. A win is paid at the next step.
format: exomdp/2
name: two-arms
parameters: {gap: [0, 1/4]}
horizon: 5
actions: [bad, good]
factors:
  - {name: result, values: [lost, won]}
  - {name: weather, size: 2}
initial:
  - {factors: [result], table: {lost: 1}}
  - {factors: [weather], table: [1/2, 1/2]}
transitions:
  - factors: [result]
    given: [action]
    table:
      bad: [1/2, 1/2]
      good: [1/2 - gap, 1/2 + gap]
  - {factors: [weather], given: [weather], table: [[0.8, 0.2], [0.3, 0.7]]}
reward: {given: [result], table: {won: 1}}
