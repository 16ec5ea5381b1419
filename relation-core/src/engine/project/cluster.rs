//! Building a target on a cluster.

use std::{fmt, sync::Arc};

use super::{document::Node, mapping::Mapping, resolver::Resolver};
use crate::{
    Result,
    engine::{
        Query, WriteOptions, Written,
        steps::{Cluster, Copied},
    },
};

#[derive(Clone)]
pub(super) struct SharedCluster(Arc<dyn Cluster>);

impl SharedCluster {
    pub(super) fn new(cluster: impl Cluster + 'static) -> Self {
        Self(Arc::new(cluster))
    }

    /// Writes a mapping's rows to a relation. `None` unless that is a copy from files to files.
    pub(super) fn build(
        &self,
        resolver: &Resolver<'_>,
        mapping: &Node,
        target: &Node,
        options: &WriteOptions,
    ) -> Result<Option<Written>> {
        let Mapping::Relation { relation, partitions, columns } = resolver.mapping(mapping)? else { return Ok(None) };
        let Some((source, target)) = resolver.file_relation(relation)?.zip(resolver.file_relation(target)?) else {
            return Ok(None);
        };
        let source = Copied { relation: &source, query: &Query { partitions, ..Query::new() }, cast: columns };
        resolver.session.copy_as(&*self.0, &source, &target, options.clone()).map(Some)
    }
}

impl fmt::Debug for SharedCluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cluster")
    }
}
