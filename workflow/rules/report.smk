rule plot:
    """The figures, tables and summary of a study or calibration."""
    localrule: True
    input:
        job.plan,
        job.data,
    output:
        job.staged + "/{name,[^/]+}/summary.json",
    log:
        job.logs + "/plot/{name}.log",
    threads: 0  # it waits for Dask, or for its turn in this process
    params:
        key=job.key_of("plots"),
    resources:
        mem_mb=1000,
    run:
        job.step("plot", log, wildcards.name)


rule report:
    """The page that a person reads."""
    localrule: True
    input:
        job.plan,
        job.plots,
    output:
        job.staged + "/report.html",
    log:
        job.logs + "/report.log",
    params:
        key=job.keys.get("report"),
    resources:
        mem_mb=500,
    run:
        job.step("report", log)


rule publish:
    """Snakemake deletes a rule's outputs before it runs, so results are staged, and moved into place together."""
    localrule: True
    input:
        job.plan,
        job.everything,
    output:
        job.new_stamp,
    log:
        job.logs + "/publish.log",
    resources:
        mem_mb=100,
    run:
        job.publish(log)


rule result:
    """Lets another rule, or the command line, ask for a result file by its name."""
    localrule: True
    input:
        job.published,
    output:
        update(job.results + "/{file}"),
    wildcard_constraints:
        file=job.result_files,
    shell:
        "true"
