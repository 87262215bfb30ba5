# What the paper claims. Verdicts are computed into results/claims.csv, never written here.
#
# A claim holds when the number that `measure` finds in `scenario` stands in `relation` to `paper`:
#   equal (within `tolerance`), at most (`tolerance` above), above or below (by more than it).
# `basis` says what the comparison rests on, and so which verdict follows:
#   stand-in     the stand-in data              reproduced, or not reproduced
#   calibration  a fitted cost unit as well     consistent after calibration, or not reproduced
#   input        a choice made to match it      calibrated input, or not reproduced
#   proof        no detail of the data          reproduced, or contradicted
#   theorem      this project's code alone      true by theorem, or fault in our code
#   other-data   data that is not the paper's   not testable
# `assumed_tolerance` is the part of `tolerance` that rests on an assumption.
# In a `statement`, {paper} stands for the value of `paper`.
# A claim with a `finding` also opens the review, with whichever sentence fits its verdict.
format_version: 1

paper:
  title: Traffic Control for Network Protection Against Spreading Processes
  authors: Victor M. Preciado, Michael Zargham and David Sun
  airports: &airports 56
  min_arrivals: 10
  routes: &routes 1843
  beta: 0.033
  delta: 0.1
  growth_rate: &growth_rate 0.21
  p: 2
  min_traffic: 0.2
  budget: 300
  figures: { cost_function: Fig. 1, allocation: Fig. 2, centrality: Fig. 3 }

stand_in: >-
  AeroSCOPE's seats on each route worldwide in 2019 (doi:10.5281/zenodo.10143773), about 30% of them
  estimated by its authors' model

claims:
  - &decay_rate
    claim: decay-rate
    scenario: paper
    statement: A budget of 300 gives a decay rate of {paper}
    where: Section 4
    measure: decay_rate
    quantity: Decay rate ε
    paper: 0.021
    relation: equal
    tolerance: 0.0035
    assumed_tolerance: 0.0017
    reason: >-
      What the paper's own rounding leaves open, to first order: 0.0005 from ε itself, 0.0013 from
      λ₁ = 0.21 ± 0.005, and 0.0017 from a saturation cost of 900 ± 50. That ± 50 is assumed.
    basis: stand-in
    finding:
      holds: With the cost of a cut as printed, the paper's budget gives the paper's decay rate.
      fails: With the cost of a cut as printed, the paper's budget does not give its decay rate.

  - &saturation
    claim: saturation-cost
    scenario: paper
    statement: Cutting every route to its limit costs {paper}
    where: Section 4, Fig. 3
    measure: saturation_cost
    quantity: Saturation cost
    paper: 900
    relation: equal
    tolerance: 50
    reason: The paper reads it off a bar chart, and is assumed to round to the nearest hundred.
    basis: stand-in

  - <<: *saturation
    claim: saturation-possible
    statement: The printed cost can saturate 1,843 real routes for {paper}
    measure: saturation_bound
    quantity: Least cost, were these routes to carry the whole world's traffic
    relation: at most
    basis: proof
    finding:
      holds: Cutting every route to its limit can cost as little as the paper says.
      fails: Cutting every route to its limit costs more than the paper says, on any real traffic.

  - <<: *saturation
    scenario: paper-calibrated
    basis: input

  - <<: *decay_rate
    scenario: paper-calibrated
    basis: calibration
    finding:
      holds: >-
        We come close to the paper's decay rate once the cost is calibrated, that is, scaled so that
        cutting every route to its limit costs what the paper says.
      fails: >-
        We miss the paper's decay rate even when the cost is calibrated, that is, scaled so that
        cutting every route to its limit costs what the paper says.

  - claim: printed-theorem
    scenario: paper
    statement: The printed geometric program solves the problem within its budget
    where: Section 3.2, the theorem
    measure: printed_theorem
    quantity: True cost over budget, on the counterexample
    paper: 1
    relation: at most
    tolerance: 1e-6
    reason: The accuracy of the solver.
    basis: proof
    finding:
      holds: The theorem as printed keeps to its budget on the counterexample.
      fails: The theorem as printed hands out antidotes for free.

  - claim: decay-bound
    scenario: paper-calibrated
    statement: A contained outbreak dies out at least as fast as exp(−εt)
    where: Section 2.2, the proposition
    measure: decay_bound
    quantity: Share of contained cases that obey it
    paper: 1
    relation: equal
    tolerance: 0
    reason: >-
      Sampling error is allowed for within each case. Any allocation tests the bound, so the cost
      unit plays no part.
    basis: theorem
    finding:
      holds: Simulated outbreaks die out at least as fast as the method promises.
      fails: Simulated outbreaks die out more slowly than the method promises.

  - claim: diminishing-returns
    scenario: paper
    statement: More budget brings diminishing returns
    where: Section 4, Fig. 3
    measure: diminishing_returns
    quantity: Share of grid steps with a lower return than the one before
    paper: 1
    relation: equal
    tolerance: 0
    reason: The program is convex, so the best ε is concave in the budget on any network.
    basis: theorem

  - &no_law
    claim: no-centrality-law
    scenario: paper
    statement: No simple law ties investment to edge centrality
    where: Section 4, Fig. 3
    measure: centrality_law
    quantity: Variance explained, which is 1 for a law
    paper: 1
    relation: below
    tolerance: 0.1
    reason: A curve that left less than a tenth of the variance would pass for a law in a plot.
    basis: stand-in
    finding:
      holds: How central a route is does not tell how much to spend on it.
      fails: How central a route is tells how much to spend on it.

  - <<: *no_law
    scenario: paper-calibrated
    basis: calibration
    finding: null

  - &heuristics
    claim: fixed-rules-fall-short
    scenario: paper-calibrated
    statement: Simple heuristics miss the optimum, taking rules with fixed scores
    where: Section 5
    measure: fixed_rule_shortfall
    quantity: Largest shortfall in ε on the grid, which is 0 for the optimum
    paper: 0
    relation: above
    tolerance: 0.0005
    reason: >-
      The paper prints ε to three decimals, where a smaller shortfall would not show. The grid runs
      to saturation, so the cost unit plays no part.
    basis: stand-in
    finding:
      holds: Simple rules that score each route once fall short of the best plan.
      fails: A simple rule that scores each route once matches the best plan.

  - <<: *heuristics
    claim: greedy-falls-short
    statement: Simple heuristics miss the optimum, taking a greedy rule that recomputes
    measure: greedy_shortfall
    finding:
      holds: A greedy rule, which keeps cutting where it helps most, falls short of the best plan.
      fails: >-
        The paper says that simple rules miss the best plan, but a greedy rule matches it to the
        paper's precision.

  - &airport_count
    claim: airports
    scenario: paper
    statement: The network has {paper} airports
    where: Section 4
    measure: airports
    quantity: Airports
    paper: *airports
    relation: equal
    tolerance: 0
    reason: It is a count.
    basis: input

  - <<: *airport_count
    claim: airports-above-threshold
    statement: There are {paper} airports with more than 10 million arrivals a year
    measure: airports_above_threshold
    tolerance: 6
    reason: The stand-in is of 2019 and the paper of 2013, so a difference refutes nothing.
    basis: other-data

  - claim: routes
    scenario: paper
    statement: They are joined by {paper} routes
    where: Section 4
    measure: routes
    quantity: Routes
    paper: *routes
    relation: equal
    tolerance: 18
    reason: One in a hundred, as a round cut-off cannot hit a count exactly.
    basis: input

  - &growth
    claim: growth-rate
    scenario: paper
    statement: With no control, λ₁ = {paper}
    where: Section 4
    measure: growth_rate
    quantity: Eigenvalue λ₁
    paper: *growth_rate
    relation: equal
    tolerance: 0.005
    reason: The paper prints two decimals.
    basis: input

  - <<: *growth
    claim: growth-rate-unscaled
    statement: With no control, λ₁ = {paper}, on traffic that is not scaled to give it
    measure: unscaled_growth_rate
    reason: The stand-in is of 2019 and the paper of 2013, so a difference refutes nothing.
    basis: other-data

# Two nodes that infect each other, with antidotes alone. The keys are those of a node table.
counterexample:
  budget: 0.4
  rates: { beta: 0.3, delta: 0.1, delta_max: 0.5, delta_cost: 10, delta_power: 1 }

# Each scenario that a claim names is solved again at its headline budget under these changes.
sensitivity:
  min_route: [0, 0.001, 0.01, 0.05]
  top_airports: [28, 56, 84, 125]
  noise: { sigma: [0.1, 0.25, 0.5], draws: 20, seed: 2013 }
