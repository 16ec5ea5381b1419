mappings:
  stored_readings:
    kind: relation
    relation: readings
    partitions: {year: $year}

  stored_stations:
    kind: relation
    relation: stations

  # A left join keeps the readings of a station that is not on the list.
  located:
    kind: join
    inputs: [stored_readings, stored_stations]
    columns: [id]

  checked:
    kind: extend
    input: located
    columns:
      wind: CASE WHEN wind_quality = 1 THEN wind END
      temperature: CASE WHEN temperature_quality = 1 THEN temperature END

  by_country:
    kind: aggregate
    input: checked
    dimensions: [country]
    aggregations:
      readings: COUNT(*)
      first_day: MIN(day)
      strongest_wind: MAX(wind)
      coldest: MIN(temperature)
      warmest: MAX(temperature)
      mean_temperature: ROUND(AVG(temperature), 2)
