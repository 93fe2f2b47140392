rule compute:
    """Some of the tasks of the run's plan: on the Dask cluster, or in a job of a remote executor."""
    input:
        job.plan,
    output:
        touch(job.scratch + r"/computed/{token,[0-9a-f]+}-{first,\d+}-{last,\d+}"),
    log:
        job.logs + "/compute/{token}-{first}-{last}.log",
    benchmark:
        job.logs + "/compute/{token}-{first}-{last}.tsv"
    threads: lambda wildcards: int(job.remote)  # waiting for Dask takes no core
    resources:
        mem_mb=1500,
        runtime=30,
    run:
        job.compute(wildcards, log)


rule collect:
    """A study's shards, as one netCDF file."""
    localrule: True
    input:
        job.plan,
        job.shards,
    output:
        job.staged + "/{name,[^/]+}/reliability.nc",
    log:
        job.logs + "/collect/{name}.log",
    params:
        key=job.key_of("data"),
    resources:
        mem_mb=500,
    run:
        job.step("collect", log, wildcards.name)


rule calibrate:
    """The factors that bring β nearest to its target."""
    localrule: True
    input:
        job.plan,
        job.studies,
    output:
        job.staged + "/{name,[^/]+}/calibration.nc",
    log:
        job.logs + "/calibrate/{name}.log",
    params:
        key=job.key_of("data"),
    resources:
        mem_mb=1000,
    run:
        job.step("calibrate", log, wildcards.name)
