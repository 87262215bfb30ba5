# Every key is explained in README.md, beside this file.
format_version: 1

run: [paper, paper-calibrated, three-resources, world]

air_traffic:
  file: null # a local copy of the data; without one it is downloaded once

us_counties:
  folder: null # a local copy of the three county files; without one they are downloaded once

figures:
  formats: [pdf, png] # any of pdf, png, svg and eps
  width: null # in millimetres, such as 85 for one column; without one each figure has its own
  dpi: 300
  font: null # an installed font; without one, DejaVu Sans

scenarios:
  paper:
    description: The paper's experiment, with the traffic cost as printed.
    network:
      load_factor: 0.824 # the data set's own
      top_airports: 56
      min_route: 0.01 # chosen to come near the paper's number of routes
      scale_to: { growth_rate: 0.21, beta: 0.033, delta: 0.1 } # calibrated to the paper's λ₁
    model: { beta: 0.033, delta: 0.1, min_traffic: 0.2, traffic_cost: paper, p: 2 }
    budgets: [0, 300, 1500, 3000, 4500, 6000, 7500, 9000, 10500, 12000, 13500, 15000]
    headline_budget: 300
    decay_rates: [0, 0.021]
    solvers: [mosek, ecos, clarabel]
    cross_check: perron
    check: all # every plan's stored proof, and not only the headline's
    simulation: { runs: 10000, t_max: 100, seed: 2013 }
    figures: [cost_function, allocation, centrality, validation, measured_decay]

  paper-calibrated:
    extends: paper
    description: >-
      The paper's experiment, with the unit of cost calibrated so that cutting every route to its
      limit costs 900, as the paper reports.
    model: { saturation_cost: 900 }
    budgets: [0, 100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]
    figures: [cost_function, allocation, centrality, validation, measured_decay, few_actions]

  three-resources:
    extends: paper-calibrated
    description: >-
      Traffic limits, vaccines and antidotes together, on the paper's network with the calibrated
      traffic cost. The paper gives no ranges or costs for the last two, so these are assumptions:
      vaccines can halve an airport's β and antidotes can double its δ, each for about 7.5.
    model:
      defaults: { beta_min: 0.0165, beta_cost: 0.25, delta_max: 0.2, delta_cost: 250 }
    budgets: [0, 50, 150, 300, 600, 900, 1300, 1800]
    decay_rates: [0]
    alone: [traffic, vaccines, antidotes]
    solvers: [perron, mosek, ecos, clarabel]
    cross_check: null
    heuristics: false # they cut traffic only, so paper-calibrated has them already
    figures: [resources, top_targets, validation]

  world:
    description: >-
      Every airport and route at its 2019 traffic, with the paper's rates. The costs are
      assumptions: a route costs in proportion to its passengers, vaccines can halve an airport's β
      and antidotes can double its δ, each for about 30.
    network: { load_factor: 0.824 }
    model:
      beta: 0.033
      delta: 0.1
      traffic_cost: passengers
      defaults: { beta_min: 0.0165, beta_cost: 1, delta_max: 0.2, delta_cost: 1000 }
    budgets: [0, 1000, 3000, 6000, 9000, 12000, 16000]
    headline_budget: 9000
    decay_rates: [0]
    alone: [traffic]
    also_decide_by: [country] # one cut for all routes between two countries, or within one
    heuristics: false
    simulation: { runs: 1000, t_max: 100, seed: 2013 }
    figures: [levelling, world_map, validation]

  # A scenario on your own file. Try it with: snakemake --config 'run=[example]'
  example:
    description: Commuters among ten towns. Every number is made up.
    network: { file: config/example/commuters.csv, scale: 0.001 }
    model:
      beta: 0.05
      delta: 0.1
      traffic_cost: passengers
      nodes: config/example/towns.csv
      edges: config/example/roads.csv
    budgets: [0, 5, 15, 30, 60, 100, 180]
    headline_budget: 60
    decay_rates: [0]
    alone: [traffic, vaccines, antidotes]
    simulation: { runs: 10000, t_max: 100, seed: 2013 }
    figures: [cost_function, allocation, centrality, top_targets, resources, validation]

  # The same towns, counted in people: snakemake --config 'run=[example-people]'
  example-people:
    description: >-
      A made-up outbreak among ten made-up towns. Ten people in Elm are infectious, R₀ is 2.5, and
      cases are counted for 30 days.
    network: { file: config/example/commuters.csv }
    model:
      model: people
      nodes: config/example/places.csv
      r0: 2.5
      infectious_period: 10
      objective: cases
      initial: { Elm: 10 }
      horizon: 30
    budgets: [0, 3000, 10000, 30000, 100000]
    headline_budget: 30000
    simulation: { runs: 2000, seed: 2013 }
    figures: [cordon, course, plans, validation]

  # Outside the default run: snakemake us_counties
  us-counties:
    description: >-
      A hypothetical outbreak on the real commuting of the 3,142 counties of the United States. 100
      people in Westchester, New York, are infectious, R₀ is 2.5, a case is infectious for 10 days,
      and cases are counted for 45 days. These rates are assumptions, and no forecast of any disease.
    network: { file: results/us-counties/data/flows.csv }
    model:
      model: people
      nodes: results/us-counties/data/counties.csv
      beta: 0.25
      delta: 0.1
      objective: cases
      initial: { "36119": 100 }
      horizon: 45
    budgets: [0, 100000, 300000, 1000000, 3000000, 10000000]
    headline_budget: 1000000
    simulation: { runs: 40000, uncontrolled_runs: 500, seed: 2013 }
    figures: [cordon, course, plans, validation, top_targets]

  # A second data set, outside the default run. docs/data.md has its source and its terms.
  #   snakemake --config 'run=[us-flights,us-flights-calibrated]'
  us-flights:
    description: >-
      The paper's experiment on the passengers counted at US airports in 2010, with the traffic cost
      as printed. The data is the Bureau of Transportation Statistics', prepared by Tore Opsahl
      (CC BY-SA 2.0 DE). Its airports have numbers in place of names.
    network:
      file:
        url: https://raw.githubusercontent.com/jsw883/snap/ed9fb8ac704f6e44ae1204f230f8545faa8f309a/contrib/yins-enas/datasets/USairport2010/USairport2010.snap
        sha256: 8fc3d7b708d17ff535e049a5c05030a7032a7d0b95e1015115ae720a4758447b
      top_nodes: 56
      min_weight: 10000 # passengers a year: the cut-off of the scenario paper
      scale_to: { growth_rate: 0.21, beta: 0.033, delta: 0.1 } # calibrated to the paper's λ₁
    model: { beta: 0.033, delta: 0.1, min_traffic: 0.2, traffic_cost: paper, p: 2 }
    budgets: [300]
    decay_rates: [0]
    cross_check: clarabel
    heuristics: false
    simulation: { runs: 10000, t_max: 100, seed: 2013 }
    figures: [allocation, validation]

  us-flights-calibrated:
    extends: us-flights
    description: >-
      The same US flights, with the unit of cost calibrated so that cutting every route to its limit
      costs 900, as the paper reports.
    model: { saturation_cost: 900 }
    budgets: [0, 150, 300, 600, 900]
    headline_budget: 300
    figures: [allocation, centrality, validation]
