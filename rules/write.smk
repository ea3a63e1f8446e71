rule write:
    """Put every model's networks into the preprocessed data, and list their edges."""
    input:
        "results/{dataset}/steps/preprocessed.h5ad",
        lambda wildcards: expand(
            "results/{dataset}/steps/fits/{model}.h5ad",
            dataset=wildcards.dataset,
            model=plan.models(wildcards.dataset),
        ),
    output:
        "results/{dataset}/networks.h5ad",
        "results/{dataset}/edges.tsv",
    log:
        "logs/{dataset}/write.log",
    threads: 1
    resources:
        mem_mb=memory(times_input=4),
        runtime=minutes(30),
    shell:
        "glplugin step write"
        " --input {input:q} --output {output:q} --log {log:q}"
