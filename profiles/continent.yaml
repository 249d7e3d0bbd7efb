# Lossy cars in every zone, for a year: snakemake --configfile profiles/continent.yaml
name: continent
horizons: [8760]
profiles: [300]
runs: 1
methods: [flow]
window: 168
overlap: 72
lp_gap: 0.0002
system:
  start: "01-01"
demand_share: null
vehicles_by_zone: # assumptions
  benelux: 3000000
  france: 5100000
  germany: 9000000
  iberian-peninsula: 3000000
  italy: 4000000
  poland: 1000000
  scandinavia: 3000000
fleet:
  efficiency: 0.9
