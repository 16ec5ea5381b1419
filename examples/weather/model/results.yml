relations:
  stations:
    kind: file
    format: parquet
    location: $basedir/stations
    schema:
      kind: avro
      file: ${project.basedir}/schema/stations.avsc

  readings:
    kind: file
    format: parquet
    location: $basedir/readings
    partitions:
      - {name: year, type: integer}
    schema: {kind: mapping, mapping: parsed}

  climate:
    kind: file
    format: parquet
    location: $basedir/climate
    partitions:
      - {name: year, type: integer}
