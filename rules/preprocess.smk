rule preprocess:
    """Normalise the data and choose the features."""
    input:
        "results/{dataset}/steps/raw.h5ad",
    output:
        "results/{dataset}/steps/preprocessed.h5ad",
    log:
        "logs/{dataset}/preprocess.log",
    params:
        settings=lambda wildcards: plan.preprocess_settings(wildcards.dataset),
    threads: 1
    resources:
        mem_mb=memory(times_input=8),
        runtime=minutes(30),
    shell:
        "glplugin step preprocess --settings {params.settings:q}"
        " --input {input:q} --output {output:q} --log {log:q}"
