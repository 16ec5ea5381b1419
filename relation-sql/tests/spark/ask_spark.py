#!/usr/bin/env python3
"""Ask Apache Spark, without ANSI mode, for the answers that the tests expect.

A case in cases.jsonl is an `expr` over the table `t` of tables.sql, or a whole `sql` query, with an optional `zone`.
The rows of a query are sorted, unless it is `ordered`. weather.txt gets the result of examples/weather.
"""

import argparse
import json
import logging
import os
from pathlib import Path
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

HERE = Path(__file__).resolve().parent
WEATHER = HERE.parents[2] / "examples/weather/data"


def lines(result: DataFrame) -> list[str]:
    numbered = result.toDF(*(f"c{index}" for index in range(len(result.columns))))
    # Unlike CAST, this spells decimals with no exponent, as relation prints them.
    rows = numbered.selectExpr(*(f"TRY_CAST({name} AS STRING)" for name in numbered.columns)).collect()
    return ["|".join("NULL" if value is None else value for value in row) for row in rows]


def outcome(spark: SparkSession, case: dict[str, Any]) -> Any:
    spark.conf.set("spark.sql.session.timeZone", case.get("zone", "UTC"))
    query = case.get("sql") or f"SELECT {case['expr']} AS x FROM t"
    try:
        result = spark.sql((HERE / "tables.sql").read_text() + query)
        rows = lines(result)
    except PySparkException:
        return "error"
    columns = [f"{field.name} {field.dataType.simpleString()}" for field in result.schema]
    return {"columns": columns, "rows": rows if "expr" in case or case.get("ordered") else sorted(rows)}


def climate(spark: SparkSession, year: int) -> list[str]:
    """The example's mappings, as the calls that Flowman makes for them."""
    readings = spark.read.text(str(WEATHER / f"readings/{year}")).toDF("line")
    parsed = readings.selectExpr(
        "CAST(SUBSTR(line, 1, 6) AS INT) AS id",
        "TO_DATE(SUBSTR(line, 7, 8), 'yyyyMMdd') AS day",
        "CAST(SUBSTR(line, 19, 4) AS FLOAT) / 10 AS wind",
        "SUBSTR(line, 23, 1) AS wind_quality",
        "CAST(SUBSTR(line, 24, 5) AS FLOAT) / 10 AS temperature",
        "SUBSTR(line, -1) AS temperature_quality",
    )
    schema = "id INT, name STRING, country STRING, elevation FLOAT, opened DATE"
    stations = spark.read.csv(str(WEATHER / "stations.csv"), schema, header=True, dateFormat="dd.MM.yyyy")
    checked = parsed.join(stations, ["id"], "left").selectExpr(
        "country",
        "day",
        "CASE WHEN wind_quality = 1 THEN wind END AS wind",
        "CASE WHEN temperature_quality = 1 THEN temperature END AS temperature",
    )
    summary = "COUNT(*), MIN(day), MAX(wind), MIN(temperature), MAX(temperature), ROUND(AVG(temperature), 2)"
    return lines(spark.sql(f"SELECT country, {summary}, {year} FROM {{checked}} GROUP BY country", checked=checked))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--new", action="store_true", help="only the cases that have no result yet")
    only_new = parser.parse_args().new
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    spark = (
        SparkSession.builder.master("local[1]")
        .config("spark.sql.ansi.enabled", "false")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.shuffle.partitions", "1")
        .config("spark.driver.extraJavaOptions", "-Duser.timezone=UTC -XX:TieredStopAtLevel=1")
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("OFF")
    logging.disable()
    (HERE / "weather.txt").write_text("\n".join(sorted(climate(spark, 2023) + climate(spark, 2024))) + "\n")
    path = HERE / "cases.jsonl"
    cases = [json.loads(line) for line in path.read_text().splitlines()]
    for case in cases:
        if not (only_new and "expect" in case):
            case["expect"] = outcome(spark, case)
    spark.stop()
    path.write_text("".join(json.dumps(case, ensure_ascii=False) + "\n" for case in cases))
    print(f"{len(cases)} cases, {sum(case['expect'] == 'error' for case in cases)} of them errors")


if __name__ == "__main__":
    main()
