# The files that scenarios give by URL, the air-traffic data, and its routes for all scenarios.

import re

COPIES = config["downloads"].get("folder")


rule download:
    input:
        code=code("download.py"),
    output:
        "results/downloads/{file}",
    log:
        "logs/download/{file}.log",
    wildcard_constraints:
        file=among(re.escape(path.removeprefix("results/downloads/")) for path in DOWNLOADS),
    localrule: True  # a cluster's nodes often have no way out
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=60,
    params:
        # The path names the bytes, so a change of their source is no reason to run again.
        download=lambda wildcards, output, threads: DOWNLOADS[output[0]],
        folder=lambda wildcards, threads: COPIES,
    message:
        "Fetching {output}"
    script:
        "../scripts/download.py"


rule retrieve:
    input:
        local_copy=config["air_traffic"].get("file", []),
        code=code("retrieve.py"),
    output:
        flights="results/air-traffic/flights",
    log:
        "logs/retrieve.log",
    localrule: True  # a cluster's nodes often have no way out to a package index
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=60,
    params:
        settings=config["air_traffic"],
    message:
        "Fetching the air-traffic data"
    script:
        "../scripts/retrieve.py"


rule ingest:
    input:
        flights=rules.retrieve.output.flights,
        code=code("ingest.py"),
    output:
        routes="results/air-traffic/routes.csv",
        airports="results/air-traffic/airports.csv",
        summary="results/air-traffic/summary.json",
    log:
        "logs/ingest.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes,
    message:
        "Summing the flights by route"
    script:
        "../scripts/ingest.py"
