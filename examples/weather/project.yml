# yaml-language-server: $schema=../../docs/project.schema.json
name: weather
version: "1.0"
description: Cuts a year's fixed-width readings into columns, and sums them up by country. The data is made up.

modules: [model, mapping]

environment:
  - data=${project.basedir}/data
  - basedir=${project.basedir}/out

targets:
  one_row_for_each_station:
    kind: validate
    assertions:
      ids_are_unique:
        kind: sql
        query: SELECT id, count(*) FROM station_list GROUP BY id HAVING count(*) > 1
        expected: []

  stations: {kind: relation, mapping: station_list, relation: stations}
  readings: {kind: relation, mapping: parsed, relation: readings, partition: {year: $year}}
  climate: {kind: relation, mapping: by_country, relation: climate, partition: {year: $year}}

  quality:
    kind: measure
    measures:
      readings:
        kind: sql
        query: SELECT count(*) AS total, count_if(temperature IS NULL) AS without_temperature FROM checked

jobs:
  main:
    parameters:
      - {name: year, type: integer, default: 2024}
    targets: [one_row_for_each_station, stations, readings, climate, quality]
