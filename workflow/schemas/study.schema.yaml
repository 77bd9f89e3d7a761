$schema: https://json-schema.org/draft/2020-12/schema
description: A study, after `extends` and the command line's `--config` have been applied.
type: object
additionalProperties: false
required: [name]
if: {not: {required: [classification]}}
then: {required: [experiments]}
properties:
  name: {$ref: "#/$defs/name"}
  title: {type: string}
  seed: {type: integer, minimum: 0}
  replicates: {type: integer, minimum: 1, maximum: 10000}
  theory: {type: boolean}
  rescore: {type: boolean}
  data: {type: [string, "null"]}
  only:
    type: [array, "null"]
    minItems: 1
    items: {type: string}
  burn_in: {$ref: "#/$defs/burn_in"}
  sampling: {$ref: "#/$defs/sampling"}
  split: {$ref: "#/$defs/split"}
  inputs: {$ref: "#/$defs/inputs"}
  margin: {$ref: "#/$defs/margin"}
  measure: {$ref: "#/$defs/measure"}
  validate: {$ref: "#/$defs/validate"}
  exact_sizes: {type: boolean}
  classification:
    type: object
    minProperties: 1
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/classification_task"}
  calibration:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/calibration_source"}
  effort:
    type: object
    additionalProperties: {$ref: "#/$defs/effort"}
  experiments:
    type: object
    minProperties: 1
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/experiment"}

$defs:
  name:
    description: a name starts with a letter, and has up to 64 letters, digits, _ and -
    type: string
    pattern: '^[A-Za-z][A-Za-z0-9_-]{0,63}$(?!\n)'
  burn_in: {type: integer, minimum: 0}
  effort: {type: number, exclusiveMinimum: 0, maximum: 1000}
  inputs: {enum: [position, null]}
  margin: {type: [number, "null"], minimum: 0, maximum: 1000}
  measure: {enum: [bits, nats, misfit, squared_error, null]}
  validate: {type: [boolean, "null"]}
  sizes:
    type: [integer, array]
    minimum: 1
    minItems: 1
    items: {type: integer, minimum: 1}
  sampling:
    type: object
    additionalProperties: false
    properties:
      train: {type: integer, minimum: 1}
      validation: {type: integer, minimum: 0}
      test: {type: integer, minimum: 0}
      length: {type: integer, minimum: 1}
  split:
    type: object
    additionalProperties: false
    properties:
      validation: {type: number, minimum: 0, exclusiveMaximum: 1}
      test: {type: number, minimum: 0, exclusiveMaximum: 1}
      blocks: {type: integer, minimum: 1}
      by: {enum: [sequences, inputs]}
  file:
    type: [object, string]
    additionalProperties: false
    required: [path]
    properties:
      path: {type: string}
      options: {type: object}
  experiment:
    type: object
    additionalProperties: false
    required: [models]
    dependentRequired:
      parameters: [process]
      test_source: [source]
    properties:
      title: {type: string}
      description: {type: string}
      paper_table: {enum: [2, 3, 4, 5, null]}
      process: {type: string}
      parameters: {type: object}
      source: {$ref: "#/$defs/file"}
      test_source: {$ref: "#/$defs/file"}
      burn_in: {$ref: "#/$defs/burn_in"}
      sampling: {$ref: "#/$defs/sampling"}
      split: {$ref: "#/$defs/split"}
      inputs: {$ref: "#/$defs/inputs"}
      margin: {$ref: "#/$defs/margin"}
      measure: {$ref: "#/$defs/measure"}
      cites: {type: string}
      validate: {$ref: "#/$defs/validate"}
      exact_sizes: {type: boolean}
      models:
        type: array
        minItems: 1
        items: {$ref: "#/$defs/models"}
  models:
    type: object
    additionalProperties: false
    required: [method]
    properties:
      method:
        type: [string, array]
        minItems: 1
        items: {type: string}
      states: {$ref: "#/$defs/sizes"}
      kraus: {$ref: "#/$defs/sizes"}
      order:
        type: [integer, array]
        minimum: 0
        maximum: 23
        minItems: 1
        items: {type: integer, minimum: 0, maximum: 23}
      effort: {$ref: "#/$defs/effort"}
      validate: {$ref: "#/$defs/validate"}
      reference:
        type: [number, array]
        items: {type: [number, "null"]}
      name:
        description: a fit's name starts with a letter, and has up to 64 small letters, digits and _
        type: string
        pattern: '^[a-z][a-z0-9_]{0,63}$(?!\n)'
      options: {type: object}
    allOf:
      - if: {properties: {method: {const: gate_set}}}
        then: {properties: {options: {$ref: "#/$defs/gate_set_options"}}}
      - if: {properties: {method: {const: parameters}}}
        then:
          required: [options]
          properties: {options: {$ref: "#/$defs/parameters_options"}}
  parameters_options:
    type: object
    additionalProperties: false
    required: [build, start]
    properties:
      build:
        description: name a function in a Python file, as in model.py:build
        type: string
        pattern: '^.+:\w+$(?!\n)'
      start: {type: object, minProperties: 1, additionalProperties: {type: number}}
      bounds:
        type: object
        additionalProperties: {type: array, minItems: 2, maxItems: 2, items: {type: [number, "null"]}}
      effort: {$ref: "#/$defs/effort"}
  gate_set_options:
    type: object
    additionalProperties: false
    properties:
      target: {type: object, additionalProperties: {type: [string, array]}}
      environment: {type: integer, minimum: 1, maximum: 8}
      shared_noise: {type: boolean}
  classification_task:
    type: object
    additionalProperties: false
    required: [source, classifiers]
    properties:
      title: {type: string}
      source: {$ref: "#/$defs/file"}
      folds: {type: integer, minimum: 2, maximum: 100}
      classifiers:
        type: object
        minProperties: 1
        propertyNames: {$ref: "#/$defs/name"}
        additionalProperties: {$ref: "#/$defs/classifier"}
  classifier:
    type: object
    additionalProperties: false
    required: [method]
    properties:
      title: {type: string}
      method: {enum: [gradient, edge_hmm, counts]}
      states: {$ref: "#/$defs/sizes"}
      kraus: {$ref: "#/$defs/sizes"}
      order: {$ref: "#/$defs/models/properties/order"}
      inputs: {$ref: "#/$defs/inputs"}
      effort: {$ref: "#/$defs/effort"}
      discriminative: {type: boolean}
      reference: {type: number, minimum: 0, maximum: 1}
  calibration_source:
    type: object
    additionalProperties: false
    required: [truth, data_sets, sequences, length]
    properties:
      title: {type: string}
      truth:
        enum: [classical, quantum, coverage, classical_circuits, quantum_circuits, well_fitted, misfitted]
      circuits:
        type: object
        additionalProperties: false
        required: [system, shots]
        properties:
          system: {enum: [coin, bit, qubit]}
          shots: {type: integer, minimum: 2}
          gates: {type: integer, minimum: 1}
          noise: {type: number, minimum: 0, maximum: 0.5}
          dispersion: {type: number, minimum: 1}
          drift: {type: number, minimum: 0, maximum: 1}
          by_length: {type: boolean}
      process: {type: string}
      parameters: {type: object}
      data_sets: {type: integer, minimum: 1, maximum: 10000}
      sequences: {type: integer, minimum: 1}
      length: {type: integer, minimum: 1}
      states: {$ref: "#/$defs/sizes"}
      kraus: {$ref: "#/$defs/sizes"}
      effort: {$ref: "#/$defs/effort"}
      models:
        type: array
        minItems: 2
        maxItems: 2
        items: {$ref: "#/$defs/models"}
    allOf:
      - if: {properties: {truth: {const: coverage}}}
        then: {required: [models]}
      - if: {properties: {truth: {enum: [classical, quantum, coverage]}}}
        then: {required: [process]}
        else: {required: [circuits]}
      - if: {properties: {truth: {enum: [well_fitted, misfitted]}}}
        then: {properties: {states: {type: integer}, kraus: {type: integer}}}
