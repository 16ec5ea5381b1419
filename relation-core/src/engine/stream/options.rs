//! The declarations of the options that only streams have.

use crate::format::OptionSpec;

/// The name of the format that stands for Auto Loader, and the start of its options' names.
pub(crate) const CLOUD_FILES: &str = "cloudFiles";

/// The options of Auto Loader's file notification mode, without their prefix.
const NOTIFICATION: &str = "useNotifications useManagedFileEvents listOnStart fetchParallelism pathRewrites \
    resourceTag region restrictNotificationSetupToSameAWSAccountId queueUrl awsAccessKey awsSecretKey roleArn \
    roleExternalId roleSessionName stsEndpoint resourceGroup subscriptionId clientId clientSecret connectionString \
    tenantId queueName projectId client clientEmail privateKey privateKeyId subscription";

pub(crate) fn all() -> Vec<OptionSpec> {
    let sources = source().into_iter().chain(cloud_files()).map(OptionSpec::read_only);
    sources.chain(sink()).collect()
}

pub(super) fn sink() -> Vec<OptionSpec> {
    let help = "Drop files older than this from the sink's log, after which no reader of the log sees them.";
    vec![OptionSpec::text("retention", help).write_only()]
}

/// The options of every source.
pub(super) fn source() -> Vec<OptionSpec> {
    let with_prefix = |spec: OptionSpec| {
        let alias = format!("{CLOUD_FILES}.{}", spec.name);
        spec.alias(&alias)
    };
    let shared = [
        OptionSpec::integer("maxFilesPerTrigger", "The most files in a batch. With cloudFiles, 1000 by default."),
        OptionSpec::text("maxBytesPerTrigger", "About the most bytes in a batch, such as `10g`."),
        OptionSpec::text(
            "maxFileAge",
            "Skip a file that is this much older than the newest one read. 7 days by default; with cloudFiles, none.",
        ),
        OptionSpec::flag("allowOverwrites", false, "Read a file again, all of it, when it has changed."),
        OptionSpec::flag("includeExistingFiles", true, "Read the files that are there when the stream first starts."),
    ];
    let own = [
        OptionSpec::flag("latestFirst", false, "Read the newest files first."),
        OptionSpec::flag("fileNameOnly", false, "Take files of one name in different folders for the same file."),
        OptionSpec::integer("maxCachedFiles", "How many listed files wait for later batches with no new listing.")
            .default(10_000),
        OptionSpec::text("settleTime", "How long a local file must have been unchanged before it is read.")
            .default("1s"),
        OptionSpec::choice(
            "cleanSource",
            &["off", "delete", "archive"],
            "What becomes of a file once its rows are committed.",
        )
        .default("off"),
        OptionSpec::text("sourceArchiveDir", "Where `archive` moves files, each with its whole path."),
    ];
    shared.into_iter().map(with_prefix).chain(own).collect()
}

/// The further options of the format `cloudFiles`.
pub(super) fn cloud_files() -> Vec<OptionSpec> {
    let modes = ["addNewColumns", "none", "rescue", "failOnNewColumns"];
    let specs = [
        OptionSpec::text("format", "The format of the files. Required."),
        OptionSpec::flag(
            "inferColumnTypes",
            false,
            "Infer the types in text formats, where otherwise all are strings.",
        ),
        OptionSpec::text("schemaHints", "Types for some columns, such as `id BIGINT, user.born DATE`."),
        OptionSpec::choice(
            "schemaEvolutionMode",
            &modes,
            "What a new column does. By default `addNewColumns`, or with a given schema `none`.",
        ),
        OptionSpec::text("schemaLocation", "The folder that keeps the schema. By default, the checkpoint."),
        OptionSpec::text("partitionColumns", "The columns to take from folder names, with commas; empty for none."),
        OptionSpec::flag("useStrictGlobber", false, "Match a glob as a read does, where `*` stays within one level."),
        OptionSpec::text("backfillInterval", "List again at least this often, though listed files are waiting."),
        OptionSpec::choice(
            "cleanSource",
            &["OFF", "DELETE", "MOVE"],
            "What becomes of a file some time after its rows are committed.",
        )
        .default("OFF"),
        OptionSpec::text("cleanSource.retentionDuration", "That time. For `DELETE`, more than 7 days.")
            .default("30 days"),
        OptionSpec::text("cleanSource.moveDestination", "Where `MOVE` moves files, with their paths below the source."),
        OptionSpec::flag("validateOptions", true, "Fail at an unknown or inconsistent `cloudFiles` option."),
        OptionSpec::choice("useIncrementalListing", &["auto", "false", "true"], "Every listing is a full one."),
    ];
    specs.into_iter().map(|spec| OptionSpec { name: format!("{CLOUD_FILES}.{}", spec.name), ..spec }).collect()
}

/// A name without the prefix `cloudFiles.`, if it has that.
pub(super) fn unprefixed(name: &str) -> Option<&str> {
    name.split_once('.').filter(|(prefix, _)| prefix.eq_ignore_ascii_case(CLOUD_FILES)).map(|(_, rest)| rest)
}

pub(super) fn is_for_notifications(name: &str) -> bool {
    let word = unprefixed(name).and_then(|rest| rest.split('.').next()).unwrap_or_default();
    name.eq_ignore_ascii_case("databricks.serviceCredential")
        || NOTIFICATION.split_whitespace().any(|known| known.eq_ignore_ascii_case(word))
}
