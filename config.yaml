# The paper's experiment. docs/configuration.md describes every key.
# Override with `--config key=value` or `--configfile FILE`.

name: paper # results go to results/<name>/
horizons: [24, 48, 96, 168] # T, in hours
profiles: [2, 10, 50, 100] # N
runs: { default: 10, 168: 5 } # seeds for each T and N: a number, or one for each horizon
methods: [wolfe, flow]

mirror: null # a folder or URL that holds eraa/, in place of the ERAA addresses
survey: null # a local EMP zip or diary CSV, in place of the download
demo: false # built-in data; profiles/demo.yaml sets it

commitment: false # on/off decisions, which make each case a MILP
gap: 0.001 # relative gap at which a MILP is solved
lp_gap: 0.0 # and an LP; any other option of ucev.solve, such as time_limit, is a key too
window: null # hours, for a rolling horizon
overlap: null
commitment_run: null # a finished run with commitment, to compare with this one in tables.md

system:
  target_year: 2030
  climate_year: 2003
  start: "01-13" # month and day
  assumptions: null # an edited copy of the table of costs and technical figures

vehicles_by_zone: null # {france: 5.1e6, germany: 9e6}, say; null is France with fleet.vehicles
demand_share: 0.035 # of French demand that the fleet must draw; the paper says 3 to 4%
first_weekday: null # the cars' first day; null is Monday for 01-13, else the series' own day

# The paper gives the number of vehicles. EVERY OTHER VALUE HERE IS AN ASSUMPTION: see
# docs/fleets.md. Each *_mix gives the relative frequency of the values in the list before it.
fleet:
  vehicles: 5100000
  v2g_share: 0.5
  battery_kwh: [45, 65, 85]
  battery_mix: [0.3, 0.45, 0.25]
  battery_wear: 0.1
  consumption_kwh_per_km: [0.16, 0.24]
  home_kw: [3.7, 7.4, 11]
  home_mix: [0.3, 0.55, 0.15]
  work_kw: [7.4, 11]
  work_mix: [0.5, 0.5]
  home_access: 0.82
  work_access: 0.26
  plug_probability: 1.0
  commute_days: 4.3
  soc_min: 0.1
  soc_initial: 0.6
  soc_target: 0.6
  driving_share: null
  weekends: null
  efficiency: 1.0
  discharge_efficiency: null
  discharge_cost: 0.0
  steered_share: 1.0

continent: # the target `continent`; see docs/study.md. The cars and their losses are ASSUMPTIONS.
  vehicles:
    benelux: 3000000
    france: 5100000
    germany: 9000000
    iberian-peninsula: 3000000
    italy: 4000000
    poland: 1000000
    scandinavia: 3000000
  efficiency: 0.9 # each way
  discharge_cost: 20 # EUR of wear for each MWh fed back
  profiles: 300 # for each zone
  hours: 8760 # from 1 January
  lp_gap: 0.00005
  miss_gap: 0.05
  year_miss_gap: 0.1 # for the undeliverable energy of the long plans; null leaves it out
  season_weeks: 12 # from 1 January, solved in pieces of
  horizons: [1, 4, 12] # so many weeks
  base_horizon: 1 # for following the plans, and for
  car_factors: [0.25, 0.5, 2] # these multiples of the cars

value: # the target `value`; see docs/study.md
  weeks: null # from 1 to 52; null is all of them
  profiles: 1000
  sizes: [2, 10, 100, 1000, 10000, 100000] # N, to see how the optimum moves
  size_weeks: [7, 20]
  runs: 10 # seeds for each size up to 1,000,
  large_runs: 2 # and above

facets: # the target `facets`
  horizons: [2, 3, 4, 5, 6, 8, 10, 12, 14, 16]
  profiles: [2, 10, 100, 1000]
  runs: 5
  first_hour: 6 # on a Monday

download:
  attempts: 3 # for each address
  timeout: 60 # seconds of silence
