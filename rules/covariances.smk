rule covariances:
    """One file for all models that have the same data arguments."""
    input:
        "results/{dataset}/steps/preprocessed.h5ad",
        lambda wildcards: plan.prior_files(wildcards.dataset, wildcards.covariances),
    output:
        "results/{dataset}/steps/covariances/{covariances}.npz",
    log:
        "logs/{dataset}/covariances/{covariances}.log",
    params:
        settings=lambda wildcards: plan.covariances_settings(
            wildcards.dataset, wildcards.covariances
        ),
    threads: 1
    resources:
        mem_mb=covariances_memory,
        runtime=minutes(30),
    shell:
        "glplugin step covariances --settings {params.settings:q}"
        " --input {input:q} --output {output:q} --log {log:q}"
