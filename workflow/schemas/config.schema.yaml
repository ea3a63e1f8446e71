$schema: https://json-schema.org/draft/2020-12/schema
description: The config of the glplugin workflow. config/README.md explains each key.
type: object
required: [datasets, models]
additionalProperties: false
properties:
  datasets:
    type: object
    minProperties: 1
    propertyNames: &name
      type: string
      pattern: '^[^\W_][\w.-]*$'
    additionalProperties:
      type: object
      required: [path]
      additionalProperties: false
      properties:
        path: {type: string, minLength: 1}
        kind: {enum: [expression, text, timeseries], default: expression}
        labels: {type: [string, "null"], default: null}
        groupby: {type: [string, "null"], default: null}
        orientation: {enum: [auto, features_in_rows, features_in_columns], default: auto}
        encoding: {type: [string, "null"], default: null}
        normalize: {enum: [auto, true, false], default: auto}
        n_features: {type: integer, minimum: 1, default: 2000}
        n_periods: {type: integer, minimum: 1, default: 5}
  models:
    type: object
    minProperties: 1
    propertyNames: *name
    additionalProperties:
      type: object
      required: [method]
      additionalProperties: false
      properties:
        # The method and its params are checked against the signatures in gl.tl.
        method: {type: string}
        params: {type: [object, "null"], default: null}
        datasets: {type: [array, "null"], items: {type: string}, minItems: 1, default: null}
