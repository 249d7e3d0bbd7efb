version: 2
step_hours: 1.0
start: 2030-03-31T01:00:00+01:00[Europe/Oslo]
zones:
- name: town
  demand: [60.0, 90.0, 70.0]
