---
# `make` writes every file of the manifest. No check has been made, so no checker is named.
version: https://codecheck.org.uk/spec/config/1.0/

paper:
  title: Traffic Control for Network Protection Against Spreading Processes
  authors:
    - name: Victor M. Preciado
    - name: Michael Zargham
    - name: David Sun
  reference: https://arxiv.org/abs/1310.4894

manifest:
  - file: review.html
    comment: The findings, the claims, every figure, and the provenance
  - file: results/claims.csv
    comment: The computed verdict on each of the paper's claims
  - file: results/paper/sweep.csv
    comment: The decay rate at each budget, with the cost as printed
  - file: results/paper-calibrated/sweep.csv
    comment: The decay rate at each budget, with the cost unit calibrated
  - file: figures/paper/cost_function.pdf
    comment: Fig. 1
  - file: figures/paper/allocation.pdf
    comment: Fig. 2, with the cost as printed
  - file: figures/paper/centrality.pdf
    comment: Fig. 3, with the cost as printed
  - file: figures/paper-calibrated/allocation.pdf
    comment: Fig. 2, with the cost unit calibrated
  - file: figures/paper-calibrated/centrality.pdf
    comment: Fig. 3, with the cost unit calibrated
  - file: figures/paper-calibrated/validation.pdf
    comment: The decay bound of Section 2.2, by Monte Carlo
  - file: figures/paper-calibrated/measured_decay.pdf
    comment: The guaranteed and the measured decay rate at every budget
  - file: figures/paper-calibrated/heuristics.pdf
    comment: The claim of Section 5 that simple heuristics fall short
  - file: figures/paper-calibrated/few_actions.pdf
    comment: What is lost when routes are cut fully or not at all, or when few airports act
  - file: figures/sensitivity.pdf
    comment: How the headline moves with the stand-in data
