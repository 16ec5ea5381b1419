WITH t AS (
  SELECT id, i, CAST(l AS BIGINT) AS l, CAST(f AS FLOAT) AS f, CAST(d AS DOUBLE) AS d, CAST(m AS DECIMAL(10,2)) AS m,
         s, n, CAST(day AS DATE) AS day, CAST(ts AS TIMESTAMP) AS ts, b, k
  FROM VALUES
    (1, 7, '10', '1.5', '2.5', '12.35', 'Hello World', '12', '2024-01-31', '2024-03-31 01:30:15.25', true, 'a'),
    (2, -7, '3000000000', '-0.1', '-1.005', '-0.05', '  päd ding ', ' 1.50', '2023-12-31', '2021-01-03 23:59:59', false, 'a'),
    (3, 0, '0', '0', '1e10', '99999999.99', '', 'x', '2024-02-29', '1969-12-31 12:00:00', true, 'b'),
    (4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
    AS v(id, i, l, f, d, m, s, n, day, ts, b, k)
), u AS (
  SELECT * FROM VALUES ('1', 'one', 'a'), ('2', 'two', 'c'), ('2', 'zwei', NULL), ('9', 'nine', 'b') AS v(Id, Word, k)
)
