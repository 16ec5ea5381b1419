//! A mapping that reads a stream: its source, and what it makes of each batch.

use std::path::Path;

use super::{
    Project,
    document::Node,
    lineage::Lineage,
    mapping::Mapping,
    resolver::Resolver,
    unknown,
    views::{Views, is_stream},
};
use crate::{
    Error, Result,
    engine::{Rows, Session, sql::StreamBatch, stream::Stream},
};

impl Project {
    /// The stream of a mapping that is of kind `stream`, or keeps no state and reads one that is.
    pub fn stream<'a>(
        &'a self,
        session: &'a Session,
        mapping: &str,
        checkpoint: impl AsRef<Path>,
    ) -> Result<Stream<'a>> {
        let node = self.mappings.get(mapping).ok_or_else(|| unknown("mapping", mapping, self.mappings()))?;
        self.resolver(session).into_stream(node, &checkpoint.as_ref().to_string_lossy())
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn into_stream(self, mapping: &'a Node, checkpoint: &str) -> Result<Stream<'a>> {
        let (_, source) = self.stream_source(mapping)?;
        let files = self.file_relation(self.relation_at(source.require("relation")?)?)?;
        let mut files = files.ok_or_else(|| source.position.invalid("a mock cannot be read as a stream"))?;
        // The checkpoint is reached with the source's settings, though it may be on another storage.
        files.config.extend(self.stored_at(vec![checkpoint.to_owned()])?.config);
        Ok(Stream::new(files, checkpoint).transform(move |rows| self.map_batch(mapping, rows)))
    }

    /// A mapping over one batch. It is planned anew for each, as the schema may grow.
    pub(super) fn map_batch(&self, mapping: &Node, rows: Rows) -> Result<Rows> {
        let (_, source) = self.stream_source(mapping)?;
        match self.mapping(mapping)? {
            Mapping::Relation { columns: Some(columns), .. } => self.session.cast(rows, &columns),
            Mapping::Relation { .. } => Ok(rows),
            _ => Views::new(self).streaming(source, StreamBatch::view(rows)).mapping(mapping)?.rows(),
        }
    }

    /// What a mapping reads, and the one mapping of kind `stream` among that.
    pub(super) fn stream_source<'n>(&'n self, mapping: &'n Node) -> Result<(Lineage<'n>, &'n Node)> {
        let mut lineage = Lineage::default();
        lineage.add_mapping(self, mapping)?;
        let streams: Vec<&Node> = lineage.mappings.iter().copied().filter(|mapping| is_stream(mapping)).collect();
        let error = match streams[..] {
            [source] => return Ok((lineage, source)),
            [] => Error::invalid("the mapping reads no stream").with_remedy("read the relation with `kind: stream`"),
            _ => Error::unsupported("a join or a union of two streams is not supported")
                .with_remedy("stream each into a relation, and bring those together"),
        };
        Err(mapping.position.locate(error))
    }
}
