"""config.yaml → shards → reliability.nc → calibration.nc → figures → report.html

    snakemake --cores 2 [--config config=my.yaml results=DIR cluster=slurm]
"""

from betagrid.workflow.rules import Rules

job = Rules.of(config, workflow.configfiles, workflow.main_snakefile, workflow.config_settings.config_args)


rule all:
    localrule: True
    default_target: True
    input:
        job.published,


include: "workflow/rules/studies.smk"
include: "workflow/rules/report.smk"


onstart:
    job.start(workflow)


onerror:
    job.explain_failure()
