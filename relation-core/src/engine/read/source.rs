//! A relation with its files listed, its format chosen and its options resolved.

use std::sync::{Arc, OnceLock};

use arrow::datatypes::{Schema, SchemaRef};

use super::{detect, input::Files};
use crate::{
    Error, Result,
    engine::{
        FileRelation, RegisteredFormat, Selection, Session,
        conform::canonical_schema,
        listing::{Lister, Listing},
        options::Resolver,
        partition::TypedColumn,
    },
    format::{Direction, InferRequest, Options},
    types,
};

#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) relation: FileRelation,
    pub(crate) format: RegisteredFormat,
    pub(crate) options: Options,
    /// The options that detection chose.
    pub(crate) detected: Vec<(String, String)>,
    pub(crate) partition_columns: Vec<TypedColumn>,
    pub(crate) files: Files,
    /// Shared with its clones, as a query needs the schema first and the rows later.
    pub(crate) inferred: Arc<OnceLock<SchemaRef>>,
}

impl Source {
    pub(crate) fn open(session: &Session, relation: &FileRelation, selections: &[(String, Selection)]) -> Result<Self> {
        let listing = session.list(relation, selections)?;
        if listing.files.is_empty()
            && !selections.is_empty()
            && (relation.schema.is_none() || relation.format.is_none())
        {
            // No partition is selected, but the others can tell the format and the schema.
            let whole = Self::open(session, relation, &[])?;
            let schema = Some(relation.schema.clone().map_or_else(|| whole.infer(), Ok)?);
            let relation = FileRelation { schema, ..whole.relation };
            return Ok(Self { relation, files: Files { list: Arc::new([]), ..whole.files }, ..whole });
        }
        Self::of_listing(session, relation, listing)
    }

    pub(crate) fn of_listing(session: &Session, relation: &FileRelation, listing: Listing) -> Result<Self> {
        let resolver = Resolver { session, relation, direction: Direction::Read, for_people: false };
        let label = relation.spool.as_ref().map(|spool| spool.label.clone());
        let files = Files { label, ..Files::raw(session, listing.files.into()) };
        let detect = resolver.common()?.flag("detect") || relation.format.is_none();
        let (format, detected) = match relation.format.as_deref().map(|name| session.format(name)).transpose()? {
            Some(named) if !detect => (named.clone(), Vec::new()),
            named => detect::choose(&files, named, &resolver).map(|choice| (choice.format, choice.options))?,
        };
        format.check_ability(Direction::Read)?;
        let options = resolver.resolve(&format, &detected)?;
        let files = files.served_to(&format, &options, detect)?;
        Ok(Self {
            relation: relation.clone(),
            format,
            options,
            detected,
            partition_columns: listing.columns,
            files,
            inferred: Arc::default(),
        })
    }

    /// The schema that the format finds in the files.
    pub(crate) fn infer(&self) -> Result<SchemaRef> {
        if let Some(schema) = self.inferred.get() {
            return Ok(schema.clone());
        }
        let schema = self.infer_as_given()?;
        types::check_unique_names(schema.fields()).map_err(|error| error.in_file(self.files.name(0)))?;
        Ok(self.inferred.get_or_init(|| Arc::new(schema)).clone())
    }

    /// As [`infer`](Self::infer), where names may still differ in letter case alone.
    pub(crate) fn infer_as_given(&self) -> Result<Schema> {
        let session = &self.files.session;
        if self.files.list.is_empty() {
            let place = session.storage(&self.relation).locate(&self.relation.locations[0])?;
            return Err(Error::invalid("there is no file to infer a schema from")
                .in_file(place)
                .with_remedy("give one"));
        }
        let request = InferRequest {
            files: Arc::new(self.files.clone()),
            split_bytes: session.0.split_bytes,
            options: self.options.clone(),
            host: session.host(&self.relation),
        };
        let inferred = self.format.guard(|| self.format.format.infer(&request));
        let schema: Schema = inferred.map_err(|error| self.files.locate(error))?;
        if !canonical_schema(&schema)
            .is_ok_and(|ours| types::nullable(&ours).fields() == types::nullable(&schema).fields())
        {
            return Err(self.format.broke_contract("inferred a column of an Arrow type that Spark does not have"));
        }
        Ok(types::nullable(&schema))
    }
}

impl Session {
    /// The selected files of a relation. A wrong format or option is refused before any is listed.
    pub(crate) fn list(&self, relation: &FileRelation, selections: &[(String, Selection)]) -> Result<Listing> {
        let resolver = Resolver { session: self, relation, direction: Direction::Read, for_people: false };
        let options = resolver.for_listing()?;
        if relation.locations.is_empty() {
            return Err(Error::invalid("the relation has no location"));
        }
        self.check_storage(relation)?;
        let (listing, notices) =
            Lister { session: self, relation, options: &options, selections, may_be_empty: false }.gather()?;
        notices.into_iter().try_for_each(|notice| self.report(notice))?;
        Ok(listing)
    }
}
