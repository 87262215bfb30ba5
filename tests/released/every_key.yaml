# Every key of the config at commit 7a85a08, which accepts this file.
format_version: 1
run: [airports, threshold, towns, people]
air_traffic:
  file: config/README.md
  sha256: abcdefabcdefabcdefabcdefabcdefabcdefabcdefabcdefabcdefabcdefabcd
benchmark: { baseline: 72b6eb3, data: config, minutes: 1, quick: true }
us_counties: { folder: config }
scenarios:
  airports:
    description: Some airports
    network:
      load_factor: 0.8
      top_airports: 9
      min_route: 0.1
      scale_to: { growth_rate: 0.2, beta: 0.03, delta: 0.1 }
    model: { beta: 0.03, delta: 0.1, min_traffic: 0.3, traffic_cost: paper, p: 2, cost_unit: 2 }
    budgets: [0, 5%]
    headline_budget: 9
    decay_rates: [0]
    target_r0: 1
    solvers: [perron, mosek, ecos, clarabel]
    cross_check: clarabel
    time_limit: 60
    also_decide_by: [country]
    heuristics: true
    figures: [cost_function, allocation, centrality, levelling, measured_decay, world_map]
  threshold:
    extends: airports
    network: { min_arrivals: 10, scale: 2 }
    model: { saturation_cost: 900 }
  towns:
    extends: example
    network:
      options: &reading
        source: source
        target: target
        weight: weight
        unweighted: false
        undirected: false
        where: [year=2024]
        drop_missing: true
        format: edges
        encoding: utf-8
        delimiter: ","
        decimal: "."
        sheet: first
        header: true
        skip_rows: 0
        origin_in: rows
    model:
      edges: config/example/roads.csv
      table_options: *reading
      defaults: { beta_min: 0.01, beta_cost: 1 }
      resources: [traffic, vaccines]
      self_loops: drop
    decide_by: pair
    cap: { vaccines: 1 }
    alone: [traffic]
    figures: [top_targets, resources]
  people:
    network: { file: config/example/commuters.csv }
    model:
      model: people
      nodes: config/example/places.csv
      node_column: node
      population_column: population
      extra_nodes: true
      r0: 2
      infectious_period: 5
      latent_period: 2
      away: 0.3
      objective: cases
      initial: { Elm: 10 }
      horizon: 30
    budgets: [100]
    solvers: [descent]
    simulation:
      { initial: [Elm], runs: 9, uncontrolled_runs: 5, t_max: 9, seed: 1, points: 11, max_events: 999 }
    figures: [cordon, plans, validation]
