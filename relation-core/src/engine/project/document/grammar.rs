//! Every key of a project file, once: both the check of a file and the JSON Schema come from here.
//!
//! A new kind is an entry in its [`Family`], and an arm where that family's kinds are told apart.

use super::shape::{
    Block, Family, Key, Kind,
    Shape::{self, Any, Either, Kinds, List, Named, Text},
};

const fn key(name: &'static str, shape: Shape, help: &'static str) -> Key {
    Key { name, shape, is_required: false, help }
}

const fn required(name: &'static str, shape: Shape, help: &'static str) -> Key {
    Key { name, shape, is_required: true, help }
}

const fn unused(name: &'static str) -> Key {
    key(name, Any, "Accepted for Flowman's sake. It does not change any file.")
}

const KIND: Key = required("kind", Text, "What sort of thing this is.");
const TEXTS: Shape = Either(&[Text, List(&Text)]);
const SETTINGS: Shape = Either(&[List(&Text), Named(&Text)]);
const ENVIRONMENT: Key = key("environment", SETTINGS, "Variables for templates, each as `name=value`.");
const CONFIG: Key = key("config", SETTINGS, "Settings of Flowman and Spark, each as `key=value`.");
const RECORDS: Key = key("records", List(&Any), "The rows, each a list of values or a map from column to value.");

const INPUT: Key = required("input", Text, "The mapping to read.");
const INPUTS: Key = required("inputs", TEXTS, "The mappings to read.");
const READ: Key = required("relation", Either(&RELATION_OR_NAME), "The relation to read: its name, or itself.");
const WRITTEN: Key = required("relation", Either(&RELATION_OR_NAME), "The relation to write: its name, or itself.");
const KEPT: Key = key("columns", Named(&ANY_TYPE), "The columns to keep, each with the type to cast it to.");
const PARALLELISM: Key = key("parallelism", Text, "The most files to write to a partition.");
const REBALANCE: Key = key("rebalance", Text, "Whether the rows are spread evenly over that many files.");
const EXPECTED: Key = key("expected", Any, "The rows that the query must give, in any order. By default, none.");

static TYPE: [Shape; 2] = [Text, Kinds(&NESTED_TYPES)];
static ANY_TYPE: Shape = Either(&TYPE);
static RELATION_OR_NAME: [Shape; 2] = [Text, Kinds(&RELATIONS)];

pub(in super::super) static FILE: Shape = Shape::Block(&Block {
    name: "a project file",
    keys: &[
        key("name", Text, "The project's name."),
        key("version", Text, "The project's version."),
        key("modules", TEXTS, "More YAML files, or folders of them, relative to this file."),
        ENVIRONMENT,
        CONFIG,
        key("profiles", Named(&Shape::Block(&PROFILE)), "Sets of variables and settings, chosen with -P."),
        key("relations", Named(&Kinds(&RELATIONS)), "Where data is kept."),
        key("mappings", Named(&Kinds(&MAPPINGS)), "Where rows come from."),
        key("targets", Named(&Kinds(&TARGETS)), "Which mapping is written to which relation."),
        key("jobs", Named(&Shape::Block(&JOB)), "Targets that are built together."),
        unused("tests"),
        unused("connections"),
        unused("templates"),
        unused("imports"),
    ],
});

static PROFILE: Block = Block {
    name: "a profile",
    keys: &[ENVIRONMENT, CONFIG, key("enabled", Text, "Whether it applies without -P."), unused("connections")],
};

static JOB: Block = Block {
    name: "a job",
    keys: &[
        key("targets", TEXTS, "The targets to work on."),
        key("parameters", List(&Shape::Block(&PARAMETER)), "Typed variables, given with -D."),
        ENVIRONMENT,
        key("extends", TEXTS, "Jobs whose targets, parameters, environment and executions this one has too."),
        key("hooks", Any, "Not called; running the job gives a warning."),
        key("executions", List(&Shape::Block(&EXECUTION)), "Limits phases to some of the targets."),
    ],
};

static EXECUTION: Block = Block {
    name: "an execution",
    keys: &[
        required("phase", Text, "validate, create, build, verify, truncate or destroy."),
        key("cycle", Text, "never, or else always (the default), first or last, which are the same."),
        key("targets", TEXTS, "Regular expressions for the whole names of targets. By default, all."),
    ],
};

static PARAMETER: Block = Block {
    name: "a parameter",
    keys: &[
        required("name", Text, "The variable's name."),
        key("type", Text, "Its type. By default, string."),
        key("default", Text, "Its value where -D gives none."),
        key("granularity", Text, "Rounds the value down: a number, or an ISO 8601 duration."),
    ],
};

pub(in super::super) static RELATIONS: Family = Family {
    name: "relation",
    common: &[KIND],
    kinds: &[
        Kind {
            names: &["file"],
            keys: &[
                required(
                    "location",
                    TEXTS,
                    "The path or URL of the folder or file. Several can be read but not written.",
                ),
                key("format", Text, "The file format. By default, csv."),
                key("options", Named(&Text), "The format's options."),
                key("schema", Kinds(&SCHEMAS), "The columns. By default they are inferred."),
                key("partitions", List(&Shape::Block(&PARTITION)), "The columns whose values are in the path."),
                key("pattern", Text, "The path of a partition below the location. By default, Hive's layout."),
            ],
        },
        Kind { names: &["mock"], keys: &[required("relation", Text, "The relation whose schema it has."), RECORDS] },
    ],
};

static PARTITION: Block = Block {
    name: "a partition column",
    keys: &[
        required("name", Text, "The column's name."),
        required("type", Text, "The column's type."),
        key("granularity", Text, "Rounds values down: a number, or an ISO 8601 duration such as P1D."),
    ],
};

pub(in super::super) static MAPPINGS: Family = Family {
    name: "mapping",
    common: &[
        KIND,
        key("filter", Text, "An SQL condition that the rows of the result must meet."),
        unused("cache"),
        unused("broadcast"),
        unused("checkpoint"),
    ],
    kinds: &[
        Kind {
            names: &["relation", "read", "readRelation"],
            keys: &[
                READ,
                key(
                    "partitions",
                    Named(&Either(&[Text, List(&Text), Shape::Block(&RANGE)])),
                    "For each partition column a value, a list or a range.",
                ),
                KEPT,
            ],
        },
        Kind { names: &["stream", "readStream"], keys: &[READ, KEPT] },
        Kind {
            names: &["values", "const"],
            keys: &[
                key("columns", Named(&Either(&TYPE)), "The columns, each with its type."),
                key("schema", Kinds(&SCHEMAS), "The columns, in place of `columns`."),
                RECORDS,
            ],
        },
        Kind {
            names: &["sql"],
            keys: &[
                key("sql", Text, "A query, whose tables are mappings."),
                key("file", Text, "The path or URL of the query, in place of `sql`."),
                key("url", Text, "The same as `file`."),
            ],
        },
        Kind {
            names: &["select"],
            keys: &[INPUT, required("columns", Named(&Text), "The columns of the result, each with its expression.")],
        },
        Kind {
            names: &["extend"],
            keys: &[
                INPUT,
                required("columns", Named(&Text), "The columns to add or replace, each with its expression."),
            ],
        },
        Kind { names: &["filter"], keys: &[INPUT, required("condition", Text, "What a row must meet to be kept.")] },
        Kind {
            names: &["join"],
            keys: &[
                INPUTS,
                key("mode", Text, "left (the default), inner, right, full, cross, left_semi or left_anti."),
                key("columns", TEXTS, "The columns that must be equal in all inputs."),
                key("condition", Text, "What a pair of rows must meet, in place of `columns`."),
            ],
        },
        Kind {
            names: &["aggregate"],
            keys: &[
                INPUT,
                key("dimensions", TEXTS, "The columns to group by."),
                required("aggregations", Named(&Text), "The further columns, each with its expression."),
                unused("partitions"),
            ],
        },
        Kind {
            names: &["union"],
            keys: &[
                INPUTS,
                key("schema", Kinds(&SCHEMAS), "The columns. By default, all that any input has."),
                key("distinct", Text, "Whether rows that repeat are left out."),
            ],
        },
        Kind {
            names: &["project"],
            keys: &[
                INPUT,
                required("columns", List(&Either(&[Text, Shape::Block(&PROJECTED)])), "The columns to keep."),
            ],
        },
        Kind { names: &["drop"], keys: &[INPUT, required("columns", TEXTS, "The columns to leave out.")] },
        Kind {
            names: &["cast"],
            keys: &[INPUT, required("columns", Named(&Either(&TYPE)), "The columns to cast, each with its type.")],
        },
        Kind { names: &["distinct"], keys: &[INPUT] },
        Kind {
            names: &["deduplicate"],
            keys: &[INPUT, key("columns", TEXTS, "The columns for whose values one row is kept. By default, all.")],
        },
        Kind {
            names: &["sort"],
            keys: &[
                INPUT,
                required(
                    "columns",
                    Either(&[List(&Either(&[Text, Named(&Text)])), Named(&Text)]),
                    "The columns to sort by, each with an order such as `asc` or `desc nulls first`.",
                ),
            ],
        },
        Kind { names: &["alias"], keys: &[INPUT] },
    ],
};

static PROJECTED: Block = Block {
    name: "a column",
    keys: &[
        required("column", Text, "The column of the input."),
        key("name", Text, "Its name in the result."),
        key("type", Either(&TYPE), "The type to cast it to."),
    ],
};

static RANGE: Block = Block {
    name: "a range",
    keys: &[
        required("start", Text, "The first value."),
        required("end", Text, "The first value that is left out."),
        key("step", Text, "The distance between values. By default, the granularity."),
    ],
};

pub(in super::super) static TARGETS: Family = Family {
    name: "target",
    common: &[
        KIND,
        key("before", TEXTS, "Targets that are built later than this one."),
        key("after", TEXTS, "Targets that are built earlier than this one."),
    ],
    kinds: &[
        Kind {
            names: &["relation"],
            keys: &[
                WRITTEN,
                key("mapping", Text, "The mapping that gives the rows. With none, nothing is built."),
                key(
                    "mode",
                    Text,
                    "overwrite (the default), overwrite_dynamic, append, errorIfExists or ignoreIfExists.",
                ),
                key("partition", Named(&Text), "The value of each partition column. By default the rows tell."),
                PARALLELISM,
                REBALANCE,
                key("buildPolicy", Text, "When to build: COMPAT (the default), SMART, IF_EMPTY, IF_TAINTED or ALWAYS."),
                unused("migrationPolicy"),
                unused("migrationStrategy"),
            ],
        },
        Kind {
            names: &["stream"],
            keys: &[
                WRITTEN,
                required("mapping", Text, "The mapping that gives the rows. It must read one of kind `stream`."),
                key("mode", Text, "append (the default) or update."),
                key("checkpointLocation", Text, "The folder that remembers which files were read."),
                key("trigger", Text, "once (the default), availableNow, or an interval such as `5 seconds`."),
                PARALLELISM,
                REBALANCE,
            ],
        },
        Kind { names: &["validate"], keys: &ASSERTING },
        Kind { names: &["verify"], keys: &ASSERTING },
        Kind { names: &["measure"], keys: &[required("measures", Named(&Kinds(&MEASURES)), "What to measure.")] },
        Kind { names: &["documentation", "document"], keys: &[unused("collectors"), unused("generators")] },
    ],
};

static ASSERTING: [Key; 2] = [
    key("assertions", Named(&Kinds(&ASSERTIONS)), "What must hold."),
    key("mode", Text, "failFast (the default of `validate`), failAtEnd (that of `verify`) or failNever."),
];

pub(in super::super) static ASSERTIONS: Family = Family {
    name: "assertion",
    common: &[KIND],
    kinds: &[Kind {
        names: &["sql"],
        keys: &[
            key("query", Text, "A query, whose tables are mappings."),
            EXPECTED,
            key("tests", List(&Shape::Block(&CASE)), "Further queries."),
        ],
    }],
};

static CASE: Block =
    Block { name: "a test", keys: &[required("query", Text, "A query, whose tables are mappings."), EXPECTED] };

pub(in super::super) static MEASURES: Family = Family {
    name: "measure",
    common: &[KIND],
    kinds: &[Kind { names: &["sql"], keys: &[required("query", Text, "A query, each number of which is reported.")] }],
};

pub(in super::super) static SCHEMAS: Family = Family {
    name: "schema",
    common: &[KIND, unused("primaryKey")],
    kinds: &[
        Kind {
            names: &["inline", "embedded"],
            keys: &[required("fields", List(&Shape::Block(&FIELD)), "The columns.")],
        },
        Kind { names: &["avro"], keys: SCHEMA_TEXT },
        Kind { names: &["spark"], keys: SCHEMA_TEXT },
        Kind { names: &["json"], keys: SCHEMA_TEXT },
        Kind { names: &["mapping"], keys: &[required("mapping", Text, "The mapping whose columns it has.")] },
        Kind { names: &["relation"], keys: &[required("relation", Text, "The relation whose columns it has.")] },
    ],
};

const SCHEMA_TEXT: &[Key] = &[
    key("file", Text, "The path or URL of the schema."),
    key("url", Text, "The same as `file`."),
    key("spec", Text, "The schema's text, in place of a file."),
    key("nullable", Text, "Whether every column may hold nulls, whatever the schema says."),
];

static FIELD: Block = Block {
    name: "a field",
    keys: &[
        required("name", Text, "The column's name."),
        required("type", Either(&TYPE), "A type such as STRING or DECIMAL(12,2), or a struct, array or map."),
        key("nullable", Text, "Whether it may hold nulls. By default, true."),
        key("default", Text, "The value that is written where the data lacks the column."),
        unused("size"),
        unused("format"),
        unused("charset"),
        unused("collation"),
    ],
};

pub(in super::super) static NESTED_TYPES: Family = Family {
    name: "type",
    common: &[KIND],
    kinds: &[
        Kind { names: &["struct"], keys: &[required("fields", List(&Shape::Block(&FIELD)), "The struct's fields.")] },
        Kind {
            names: &["array"],
            keys: &[
                required("elementType", Either(&TYPE), "The type of the elements."),
                key("containsNull", Text, "Whether an element may be null. By default, true."),
            ],
        },
        Kind {
            names: &["map"],
            keys: &[
                required("keyType", Either(&TYPE), "The type of the keys."),
                required("valueType", Either(&TYPE), "The type of the values."),
                key("containsNull", Text, "Whether a value may be null. By default, true."),
            ],
        },
    ],
};
