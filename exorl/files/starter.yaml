# A model to edit. Try: exoverify inspect FILE, then exoverify audit FILE.
# Numbers are exact: write 3, 0.1 or 1/3. Steps count from 1; values and actions from 0, or go by name.
format: exomdp/1
name: door
horizon: 4
actions: [wait, push]

factors:
  - {name: door, values: [shut, ajar, open]}
  - {name: weather, size: 2}

# Optional. It is checked against the tables.
endogenous: [door]

# Each factor is in one block of `initial` and one of `transitions`. Blocks are drawn independently.
initial:
  - {factors: [door], table: {shut: 1}}
  - {factors: [weather], table: [1/2, 1/2]}

# A table has a level for each name in `given` (a factor, action or step), then one for each of `factors`.
transitions:
  # A level may be a mapping. What is left out is 0, and "*" stands for all the other values.
  - factors: [door]
    given: [door, action]
    table:
      shut:
        wait: {shut: 1}
        push: {ajar: 0.9, shut: 0.1}
      ajar:
        wait: {open: 2/3, ajar: 1/3}
        push: {shut: 1}
      open:
        "*": {open: 1}
  # Or a level may be a list.
  - factors: [weather]
    given: [weather]
    table:
      - [0.8, 0.2]
      - [0.3, 0.7]

# Collected at each of the steps.
reward:
  given: [door]
  table: {open: 1}
