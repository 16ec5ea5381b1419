mappings:
  lines:
    kind: relation
    relation: reading_lines
    partitions: {year: $year}

  # Speeds and temperatures are in tenths. A quality of 1 says that the value before it is good.
  parsed:
    kind: select
    input: lines
    columns:
      id: CAST(SUBSTR(line, 1, 6) AS INT)
      day: TO_DATE(SUBSTR(line, 7, 8), 'yyyyMMdd')
      hour: CAST(SUBSTR(line, 15, 2) AS INT)
      wind: CAST(SUBSTR(line, 19, 4) AS FLOAT) / 10
      wind_quality: SUBSTR(line, 23, 1)
      temperature: CAST(SUBSTR(line, 24, 5) AS FLOAT) / 10
      temperature_quality: SUBSTR(line, -1)

  station_list:
    kind: relation
    relation: station_sheet
