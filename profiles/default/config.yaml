__use_yte__: true
__definitions__:
  - import os, sys
# This file wins over the one given to --profile, so it leaves the cores to that one.
?if not ("SNAKEMAKE_PROFILE" in os.environ or any(a.startswith("--profile") for a in sys.argv)):
  cores: all
scheduler: greedy
show-failed-logs: true
# A job's reason lists every input that is new to it. `--quiet host` shows the reasons again.
quiet: [host, reason]
# Not `code`, which goes by a script's date. Scripts are inputs here, and so go by their content.
rerun-triggers: [mtime, params, input, software-env]
# A killed run resumes with a plain `snakemake`. Snakemake's lock would outlive it, so the
# workflow takes one from the operating system instead (see onstart in rules/common.smk).
rerun-incomplete: true
nolock: true
