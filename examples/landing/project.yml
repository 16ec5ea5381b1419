# yaml-language-server: $schema=../../docs/project.schema.json
name: landing
version: "1.0"
description: Adds each JSON file that shops drop into a folder to a Parquet table, exactly once.

environment:
  - incoming=${project.basedir}/incoming
  - basedir=${project.basedir}/out
  # To keep running: -D trigger='5 seconds'
  - trigger=availableNow

relations:
  dropped:
    kind: file
    format: cloudFiles
    location: $incoming
    options:
      cloudFiles.format: json
      cloudFiles.schemaHints: "id BIGINT, day DATE, total DECIMAL(12,2)"

  sales:
    kind: file
    format: parquet
    location: $basedir/sales
    # Later files have the columns that came later.
    options: {mergeSchema: true}
    partitions:
      - {name: day, type: date}

mappings:
  arrivals:
    kind: stream
    relation: dropped

targets:
  sales:
    kind: stream
    mapping: arrivals
    relation: sales
    checkpointLocation: $basedir/checkpoint
    trigger: $trigger
