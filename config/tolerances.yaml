# What `snakemake verify` compares with expected.csv, and how closely. A number passes within
# absolute + relative × |expected|; `{}` asks for the same value. Which solver answered is not
# compared, so a run with a MOSEK licence passes too.
format_version: 1
checks:
  - files: air-traffic/summary.json
    fields: { sha256: {} }

  # Sums and eigenvalues: only rounding differs between machines.
  - files: "*/network/summary.json"
    fields: { nodes: {}, edges: {}, components: {}, scale: &rounding { relative: 1e-8 } }
  - files: "*/problem/summary.json"
    fields:
      saturation_cost: *rounding
      uncontrolled_decay_rate: &eigenvalue { absolute: 1e-8 }
      saturated_decay_rate: *eigenvalue

  # Two certified answers may differ by the certificate's tolerance, which is under 1e-6 here.
  - files: "*/sweep.csv"
    rows: [budget]
    fields: &solved { decay_rate: &certified { absolute: 2e-6 }, certified: {} }
  - files: "*/resources.csv"
    rows: [resources, budget]
    fields: *solved
  # That tolerance in ε, divided by the slope of ε against the budget.
  - files: "*/least_budgets.csv"
    rows: [target_decay_rate]
    fields: { reachable: {}, budget: { relative: 1e-4 }, decay_rate: *certified, certified: {} }
  - files: "*/simpler_plans.csv"
    rows: [decide_by]
    fields: { levers: {}, decay_rate: *certified, least_budget: { relative: 1e-4 } }

  # Another solver's allocation, or another machine's rounding, sends runs down other paths, so
  # these allow for sampling error: about four standard errors of a difference.
  - files: "*/validation/*/summary.json"
    fields:
      passed: {}
      runs: {}
      final_mean_infected: { absolute: 0.1, relative: 0.02 }
      extinct_share: { absolute: 0.03 }
  # A tenth of the runs, so about three times the error.
  - files: world/validation/*/summary.json
    fields:
      final_mean_infected: { absolute: 0.7, relative: 0.02 }
      extinct_share: { absolute: 0.09 }

  # Plans for the fewest cases. Their certificate is for the cases, so ε may differ further.
  - files: "*/sweep.csv"
    rows: [budget]
    fields: { cases: { relative: 1e-5 } }
  - files: "*/assumptions.csv" # an optimum is flat only under its own assumptions
    rows: [assumption, plan]
    fields: { cases: { relative: 1e-2 } }
  - files: "*/plans.csv"
    rows: [plan, budget]
    fields: { cases: { relative: 1e-4 } }
  - { files: example-people/sweep.csv, rows: [budget], fields: &side { decay_rate: { absolute: 1e-3 } } }
  - { files: us-counties/sweep.csv, rows: [budget], fields: *side }
  - { files: example-people/resources.csv, rows: [resources, budget], fields: *side }
  - { files: us-counties/resources.csv, rows: [resources, budget], fields: *side }
  # Outbreaks among people vary more in size, and fewer are run.
  - files: example-people/validation/*/summary.json
    fields: &people
      mean_cases: { relative: 0.15 }
      final_mean_infected: { absolute: 0.1, relative: 0.15 }
      extinct_share: { absolute: 0.065 }
  - files: us-counties/validation/*/summary.json
    fields: *people

  - files: "*/simulated_sweep.csv"
    rows: [plan]
    fields:
      decay_rate: *certified
      measured_decay_rate: { absolute: 0.005 }
      median_extinction_time: { relative: 0.06 }

  # Rounding may break a heuristic's ties among equal scores another way.
  - files: "*/heuristics.csv"
    rows: [strategy, budget]
    fields: { decay_rate: { absolute: 1e-5 } }
  - files: "*/heuristics_containment.csv"
    rows: [strategy]
    fields: { budget: { relative: 1e-3 } }
  # Rounding may send a search down another path, to a plan or a bound that is about as good.
  - files: "*/few_actions.csv"
    rows: [decide_by, budget, max_actions]
    fields:
      decay_rate: { absolute: 5e-4 }
      decay_rate_bound: { absolute: 1e-2 } # it rises in steps, as far as the work allows
      optimum_decay_rate: *certified
      certified: {}
  - files: results/sensitivity.csv
    rows: [scenario, factor, value, draw]
    fields: { decay_rate: *certified }
  # Some claims measure the allocation itself, which certified answers share less closely than ε.
  - files: results/claims.csv
    rows: [claim, scenario]
    fields: { verdict: {}, reproduced: { absolute: 2e-6, relative: 1e-3 } }
