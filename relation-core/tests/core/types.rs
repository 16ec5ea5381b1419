//! Tests of `relation_core::types`. The expected spellings are Spark's.

use relation_core::{
    ErrorKind,
    arrow::datatypes::DataType,
    types::{self, Length, Names, parse_ddl, parse_schema, parse_type, to_ddl, to_json, to_tree, type_name},
};

const EVERY_TYPE: &str = "id BIGINT NOT NULL COMMENT 'it\\'s',`a b` STRUCT<x: INT NOT NULL, `y.z`: ARRAY<CHAR(3)>>,\
                          m MAP<STRING, ARRAY<TINYINT>>,v VARIANT,t TIME(3),n VOID,d DECIMAL(10,0),s STRUCT<>,\
                          ts TIMESTAMP_NTZ,`1` INT";

#[test]
fn ddl_is_written_as_spark_does() {
    let loose = "id long not null comment 'it''s', `a b` struct<x int not null, `y.z`:array<character(3)>>, -- note
                 m map < string , array<byte> >, v variant, t time(3), n void, d dec, s struct<>,
                 ts timestamp without time zone, `1`: integer";
    assert_eq!(to_ddl(&parse_ddl(loose).unwrap()), EVERY_TYPE);
}

#[test]
fn a_struct_may_stand_for_the_columns() {
    assert_eq!(parse_ddl("struct<a:int,b:string>").unwrap(), parse_ddl("a INT, b STRING").unwrap());
    assert_eq!(parse_ddl("struct STRUCT<a:int>").unwrap().field(0).name(), "struct");
}

#[test]
fn the_tree_is_that_of_print_schema() {
    let tree = to_tree(&parse_ddl("id LONG NOT NULL, m MAP<STRING, ARRAY<CHAR(3)>>, v VARIANT").unwrap());
    let expected = [
        "root",
        " |-- id: long (nullable = false)",
        " |-- m: map (nullable = true)",
        " |    |-- key: string",
        " |    |-- value: array (valueContainsNull = true)",
        " |    |    |-- element: char(3) (containsNull = true)",
        " |-- v: variant (nullable = true)",
    ];
    assert_eq!(tree.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn json_keeps_every_type() {
    let schema = parse_ddl(EVERY_TYPE).unwrap();
    assert_eq!(parse_schema(&to_json(&schema)).unwrap(), schema);
}

#[test]
fn json_notes_a_length_on_the_column() {
    let expected = r#"{"type":"struct","fields":[{"name":"a","type":{"type":"array","elementType":"string","containsNull":true},"nullable":true,"metadata":{"__CHAR_VARCHAR_TYPE_STRING":"array<varchar(2)>"}}]}"#;
    assert_eq!(to_json(&parse_ddl("a ARRAY<VARCHAR(2)>").unwrap()), expected);
    assert_eq!(Length::of(&parse_type("varchar(2)").unwrap()), Some(Length::Varchar(2)));
}

#[test]
fn avro_unions_and_logical_types_become_sparks() {
    let avro = r#"{"type": "record", "name": "Row", "namespace": "n", "fields": [
        {"name": "wide", "type": ["int", "long"]},
        {"name": "either", "type": ["null", "string", "boolean"]},
        {"name": "day", "type": {"type": "int", "logicalType": "date"}},
        {"name": "price", "type": {"type": "fixed", "name": "P", "size": 4, "logicalType": "decimal", "precision": 9, "scale": 2}},
        {"name": "again", "type": ["null", "n.P"]}]}"#;
    assert_eq!(
        to_ddl(&parse_schema(avro).unwrap()),
        "wide BIGINT NOT NULL,either STRUCT<member0: STRING, member1: BOOLEAN>,day DATE NOT NULL,\
         price DECIMAL(9,2) NOT NULL,again DECIMAL(9,2)"
    );
}

#[test]
fn errors_name_the_cause() {
    for (text, cause) in [
        ("a strng", "did you mean `string`?"),
        ("a INT b INT", "needs `,` or the end at `b INT`"),
        ("a VARCHAR", "needs `(`"),
        ("a DECIMAL(39,0)", "the precision is 1 to 38"),
        ("`a INT", "closing `"),
        ("", "needs a column name"),
        ("{\"type\": \"struct\",\n \"fields\": [}", "line 2"),
    ] {
        let error = parse_schema(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
    assert_eq!(parse_type(&"array<".repeat(100_000)).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn damaged_ddl_fails_or_reads_back_from_its_own_spelling() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..2_000 {
        let mut characters: Vec<char> = EVERY_TYPE.chars().collect();
        for _ in 0..random.usize(1..3) {
            let position = random.usize(..characters.len());
            characters[position] = random.choice("`'\\<>(),: é0a".chars().collect::<Vec<_>>()).unwrap();
        }
        if let Ok(schema) = parse_ddl(&String::from_iter(characters)) {
            assert_eq!(parse_ddl(&to_ddl(&schema)).unwrap(), schema);
        }
    }
}

#[test]
fn nullable_reaches_all_but_map_keys() {
    let schema = types::nullable(&parse_ddl("m MAP<INT, STRUCT<a: INT NOT NULL>> NOT NULL, v VARIANT").unwrap());
    assert_eq!(to_ddl(&schema), "m MAP<INT, STRUCT<a: INT>>,v VARIANT");
    assert!(!types::map_fields(schema.field(0).data_type()).unwrap().0.is_nullable());
    assert_eq!(schema.field(1), &types::variant_field("v"));
    assert_eq!(type_name(&schema.field(0).clone().with_data_type(types::list(DataType::Int16))), "array<smallint>");
}

#[test]
fn names_ignore_case_but_prefer_the_exact_one() {
    let schema = parse_ddl("id INT, ID INT, `Größe` INT").unwrap();
    let names = Names::new(schema.fields());
    assert_eq!(["Id", "ID", "GRÖßE", "x"].map(|name| names.find(name)), [Some(0), Some(1), Some(2), None]);
    let nested = parse_ddl("a ARRAY<STRUCT<x: INT, X: INT>>").unwrap();
    assert!(
        types::check_unique_names(nested.fields())
            .unwrap_err()
            .message()
            .starts_with("in `a`: the columns `x` and `X`")
    );
}

#[test]
fn an_avro_schema_that_repeats_a_long_name_is_refused() {
    let long = "a".repeat(1 << 20);
    let named_types = [
        format!(r#"{{"type": "record", "name": "t", "fields": [{{"name": "{long}", "type": "int"}}]}}"#),
        format!(r#"{{"type": "enum", "name": "t", "symbols": ["{long}"]}}"#),
    ];
    for named in named_types {
        let parse = |uses: usize| {
            let more: String = (1..uses).map(|number| format!(r#", {{"name": "f{number}", "type": "t"}}"#)).collect();
            let fields = format!(r#"[{{"name": "f", "type": {named}}}{more}]"#);
            parse_schema(&format!(r#"{{"type": "record", "name": "r", "fields": {fields}}}"#))
        };
        assert_eq!(parse(3).unwrap().fields().len(), 3);
        assert_eq!(parse(300).err().map(|error| error.kind()), Some(ErrorKind::Limit));
    }
}
