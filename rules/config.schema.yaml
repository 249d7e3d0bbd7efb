# Checks the configuration before any job, and is the source of docs/configuration.md.
# settings.py adds the methods and the solve options, from ucev/solver/options.py.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  name:
    description: Results go to `results/<name>/`. Letters, digits, `_`, `.` and `-`; `reference` is taken.
    type: string
    pattern: &name "^(?!reference$)[A-Za-z0-9][A-Za-z0-9_.-]*$"
  horizons:
    description: Values of T, in hours.
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: integer, minimum: 1, maximum: 8760 }
  profiles:
    description: Values of N, the number of profiles over which the vehicles are spread.
    type: array
    minItems: 1
    uniqueItems: true
    items: &count { type: integer, minimum: 1 }
  runs:
    description: >-
      Fleets drawn for each T and N, with seeds from 0. A number, a list with one for each
      horizon, or a mapping from horizons (and `default`) to numbers.
    type: [integer, array, object]
    minimum: 1
    items: *count
    propertyNames: { pattern: "^([0-9]+|default)$" }
    additionalProperties: *count
  methods:
    description: Methods that solve every instance.
    type: array
    minItems: 1
    uniqueItems: true
    items: { type: string }
  mirror:
    description: A folder or URL that holds `eraa/`, used in place of the ERAA addresses, with the same checksums.
    type: [string, "null"]
  survey:
    description: A local EMP 2019 zip or diary CSV, used in place of the download and named on the figures.
    type: [string, "null"]
  demo:
    description: Use the built-in system and diaries (or `survey`, if given), and say so on the figures.
    type: boolean
  commitment:
    description: Give units on/off decisions, which makes each case a MILP.
    type: boolean
  window:
    description: >-
      Solve each horizon in windows of so many hours, which gives a verified plan with the status
      `feasible`. The method `naive` ignores it.
    type: [integer, "null"]
    minimum: 1
  overlap:
    description: The last hours of a window, which the next one solves again.
    type: [integer, "null"]
    minimum: 0
  commitment_run:
    description: The `name` of a finished run with `commitment`, to set beside this one in `tables.md`.
    type: [string, "null"]
    pattern: *name
  system:
    type: object
    additionalProperties: false
    properties:
      target_year:
        description: ERAA's target year. The demo ignores it.
        type: integer
        enum: [2025, 2028, 2030, 2033]
      climate_year:
        description: The year whose weather the series follow. The demo ignores it.
        type: integer
        enum: [1982, 1989, 1996, 2003, 2010, 2016]
      start:
        description: Month and day of the first hour, as `MM-DD`.
        type: string
        pattern: "^[0-9]{2}-[0-9]{2}$"
      assumptions:
        description: An edited copy of the [table of costs and technical figures](data.md).
        type: [string, "null"]
  vehicles_by_zone:
    description: >-
      The cars in each zone that has a fleet, as in `{france: 5.1e6, germany: 9e6}`. Each fleet has
      N profiles. With `null`, France alone has `fleet.vehicles`. The studies have their own cars.
    type: [object, "null"]
    minProperties: 1
    propertyNames: &zones
      enum: [benelux, france, germany, iberian-peninsula, italy, poland, scandinavia]
    additionalProperties: { type: number, exclusiveMinimum: 0 }
  demand_share:
    description: >-
      Share of French demand that the French fleet must draw, which sets its initial and target
      charge. With `null`, and in other zones, `fleet.soc_initial` and `fleet.soc_target` hold.
    type: [number, "null"]
    exclusiveMinimum: 0
    maximum: 1
  first_weekday:
    description: >-
      The cars' first day. With `null` it is Monday for a start on `01-13`, as in the paper, and
      otherwise follows the series, whose 1 January is a Monday.
    type: [string, "null"]
    enum: [monday, tuesday, wednesday, thursday, friday, saturday, sunday, null]
  fleet:
    type: object
    additionalProperties: false
    properties:
      vehicles:
        description: Vehicles, spread evenly over the profiles.
        type: number
      v2g_share:
        description: Share of cars that can also discharge.
        type: number
      battery_kwh:
        description: Battery sizes.
        <<: &numbers { type: array, items: { type: number } }
      battery_mix:
        description: Relative frequency of each battery size.
        <<: *numbers
      battery_wear:
        description: Each car has lost between none and this share of its battery.
        type: number
      consumption_kwh_per_km:
        description: Lowest and highest consumption, at the socket.
        <<: *numbers
      home_kw:
        description: Charger powers at home.
        <<: *numbers
      home_mix:
        description: Relative frequency of each power at home.
        <<: *numbers
      work_kw:
        description: Charger powers at work.
        <<: *numbers
      work_mix:
        description: Relative frequency of each power at work.
        <<: *numbers
      home_access:
        description: Share of cars with a socket at home.
        type: number
      work_access:
        description: Share of commuters with a socket at work.
        type: number
      plug_probability:
        description: Chance that a car is plugged in during a stay beside its socket.
        type: number
      commute_days:
        description: Weekdays a week on which a commuter drives to work.
        type: number
      soc_min:
        description: Share of the battery kept in reserve.
        type: number
      soc_initial:
        description: Share of the battery charged at the start, before `demand_share` moves it.
        type: number
      soc_target:
        description: Least share charged at the end, before `demand_share` moves it.
        type: number
      driving_share:
        description: Shares of cars used on a weekday, a Saturday and a Sunday. With `null` they come from the survey.
        type: [array, "null"]
        items: { type: number }
      weekends:
        description: What to use if the diaries have no weekends. With `null` such diaries are refused.
        type: [string, "null"]
        enum: [weekdays, home, null]
      efficiency:
        description: Share of what a car draws that reaches its battery.
        type: number
      discharge_efficiency:
        description: Share of what leaves the battery that reaches the grid. With `null`, `efficiency`.
        type: [number, "null"]
      discharge_cost:
        description: Cost of each MWh fed to the grid.
        type: number
      steered_share:
        description: Share of cars that are steered. The others charge on arrival.
        type: number
  value:
    type: object
    additionalProperties: false
    properties:
      weeks:
        description: Weeks of the year that the target `value` compares. With `null`, all 52.
        type: [array, "null"]
        minItems: 1
        uniqueItems: true
        items: &week { type: integer, minimum: 1, maximum: 52 }
      profiles:
        description: Profiles of the fleet in those weeks.
        <<: *count
      sizes:
        description: Values of N for which the optimum is compared with that of the largest.
        <<: &counts { type: array, minItems: 1, uniqueItems: true, items: *count }
      size_weeks:
        description: Weeks in which those sizes are solved.
        <<: *counts
        items: *week
      runs:
        description: Seeds for each size up to 1,000.
        <<: *count
      large_runs:
        description: Seeds for each larger size.
        <<: *count
  continent:
    type: object
    additionalProperties: false
    properties:
      vehicles:
        description: The cars in each zone for the target `continent`; 0 for none. Assumptions.
        type: object
        propertyNames: *zones
        additionalProperties: { type: number, minimum: 0 }
      efficiency:
        description: Of charging, in place of `fleet.efficiency`, and by default of feeding back.
        type: number
        exclusiveMinimum: 0
        maximum: 1
      discharge_cost:
        description: Wear for each MWh fed back, in EUR and above 0, in place of the one in `fleet`.
        type: number
        exclusiveMinimum: 0
      profiles:
        description: Profiles in each zone.
        <<: *count
      hours:
        description: Length of the long solves, which start on 1 January.
        type: integer
        minimum: 24
        maximum: 8760
      lp_gap:
        description: Relative gap at which a plan for the single cars is solved.
        <<: &gap { type: number, minimum: 0, exclusiveMaximum: 1 }
      miss_gap:
        description: Relative gap at which the cars have come near enough to a plan of the season.
        <<: *gap
      year_miss_gap:
        description: The same for the long plans' undeliverable energy. With `null` it is left out.
        <<: *gap
        type: [number, "null"]
      season_weeks:
        description: Weeks from 1 January on which the horizon and the number of cars vary.
        <<: *week
      horizons:
        description: Lengths in weeks of the pieces in which that season is solved. Each divides it.
        <<: *counts
      base_horizon:
        description: The length at which the cars follow the plans, and their number varies.
        <<: *count
      car_factors:
        description: Multiples of `vehicles` to try.
        type: array
        uniqueItems: true
        items: { type: number, exclusiveMinimum: 0 }
  facets:
    type: object
    additionalProperties: false
    properties:
      horizons:
        description: Values of T for the target `facets`, in hours. The work grows as 3^T.
        <<: *counts
        items: { type: integer, minimum: 1, maximum: 20 }
      profiles:
        description: Values of N.
        <<: *counts
      runs:
        description: Seeds for each T and N.
        <<: *count
      first_hour:
        description: Hour of a Monday at which each horizon starts.
        type: integer
        minimum: 0
        maximum: 23
  download:
    type: object
    additionalProperties: false
    properties:
      attempts:
        description: Tries for each address of a file.
        <<: *count
      timeout:
        description: Seconds of silence after which a try fails.
        type: number
        exclusiveMinimum: 0
