format: exomdp/1
name: lamp
horizon: 3
actions: [wait, press]
factors:
  - {name: lamp, values: [off, on]}
  - {name: bird, size: 2}
endogenous: [lamp]
initial:
  - {factors: [bird], table: {"*": 1/2}}
  - {factors: [lamp], table: {off: 1}}
transitions:
  - factors: [lamp]
    given: [lamp, action]
    table:
      off: {wait: {off: 1}, press: [1e-1, 0.9]}
      on: {wait: {on: 1}, "*": {0: 1}}
  - factors: [bird]
    given: [bird]
    table: [[2/3, 1/3], [1/3, 2/3]]
reward: {given: [lamp, action], table: {on: 1}}
