relations:
  reading_lines:
    kind: file
    format: text
    location: $data/readings
    pattern: $year
    partitions:
      - {name: year, type: integer}
    schema:
      kind: inline
      fields:
        - {name: line, type: string}

  station_sheet:
    kind: file
    format: csv
    location: $data/stations.csv
    options: {header: true, dateFormat: dd.MM.yyyy}
    schema:
      kind: avro
      file: ${project.basedir}/schema/stations.avsc
