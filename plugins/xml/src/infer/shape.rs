//! What inference has seen at each place in the rows, and the type that Spark makes of it.

use foldhash::HashMap;
use relation_core::{
    Error, Result,
    arrow::datatypes::{DataType, Field},
    json::Style,
    text::MAX_INFERRED_FIELDS,
    types,
    value::widen,
};

use crate::{lookup::Lookup, read::TOO_VARIED_REMEDY};

/// The time of what has not happened.
const NEVER: u64 = u64::MAX;

/// All that the elements at one place in the rows have been: plain values, structs, or both.
pub(super) struct Shape {
    /// The type of those that were plain values.
    pub(super) leaf: DataType,
    /// When it first was a plain value, a struct, and a struct with a text.
    first_leaf: u64,
    pub(super) first_struct: u64,
    pub(super) first_value: u64,
    pub(super) members: Vec<Member>,
    /// The positions of the members by their names in lower case, and by what the file calls them.
    pub(super) positions: HashMap<String, usize>,
    pub(super) attributes: Lookup<usize>,
    pub(super) elements: Lookup<usize>,
    pub(super) texts: Option<usize>,
}

pub(super) struct Member {
    name: String,
    pub(super) shape: Shape,
    /// When the last parent that had it began.
    last_seen: u64,
    is_repeated: bool,
}

impl Member {
    #[inline]
    pub(super) fn occur(&mut self, parent: u64) -> &mut Shape {
        self.is_repeated |= std::mem::replace(&mut self.last_seen, parent) == parent;
        &mut self.shape
    }
}

impl Default for Shape {
    fn default() -> Self {
        Self {
            leaf: DataType::Null,
            first_leaf: NEVER,
            first_struct: NEVER,
            first_value: NEVER,
            members: Vec::new(),
            positions: HashMap::default(),
            attributes: Lookup::default(),
            elements: Lookup::default(),
            texts: None,
        }
    }
}

/// The position of a member, which is added if no name equals its own but for letter case.
pub(super) fn position(members: &mut Vec<Member>, positions: &mut HashMap<String, usize>, name: String) -> usize {
    *positions.entry(name.to_lowercase()).or_insert_with(|| {
        members.push(Member { name, shape: Shape::default(), last_seen: 0, is_repeated: false });
        members.len() - 1
    })
}

fn common_type(first: &DataType, second: &DataType) -> DataType {
    widen(first, second).unwrap_or(DataType::Utf8)
}

impl Shape {
    pub(super) fn position(&mut self, name: String) -> usize {
        position(&mut self.members, &mut self.positions, name)
    }

    #[inline]
    pub(super) fn add_leaf(&mut self, leaf: &DataType, now: u64) {
        if self.leaf != *leaf {
            self.leaf = common_type(&self.leaf, leaf);
            self.first_leaf = self.first_leaf.min(now);
        }
    }

    /// Takes in a later shape, whose clock started at `start`.
    pub(super) fn absorb(&mut self, later: Self, start: u64) -> Result<()> {
        self.leaf = common_type(&self.leaf, &later.leaf);
        self.first_leaf = self.first_leaf.min(later.first_leaf.saturating_add(start));
        self.first_struct = self.first_struct.min(later.first_struct.saturating_add(start));
        self.first_value = self.first_value.min(later.first_value.saturating_add(start));
        for later in later.members {
            let position = self.position(later.name);
            let member = &mut self.members[position];
            member.last_seen = later.last_seen + start;
            member.is_repeated |= later.is_repeated;
            member.shape.absorb(later.shape, start)?;
        }
        if self.members.len() > MAX_INFERRED_FIELDS {
            let cause = format!("the elements at one place have more than {MAX_INFERRED_FIELDS} different names");
            return Err(Error::limit(cause).with_remedy(TOO_VARIED_REMEDY));
        }
        Ok(())
    }

    /// Spark merges types in the order of the rows. A plain value joins the text of a struct. Where
    /// the struct has none yet, both become a string, which joins the text of the next that has one.
    fn data_type(mut self, value_tag: &str) -> DataType {
        let mut since = 0;
        match (self.first_leaf, self.first_struct, self.first_value) {
            (NEVER, NEVER, _) => return DataType::Utf8,
            (_, NEVER, _) => return self.leaf,
            (NEVER, ..) => {}
            (.., NEVER) => return DataType::Utf8,
            (first_leaf, first_struct, first_value) => {
                if first_leaf.max(first_struct) < first_value {
                    (self.leaf, since) = (DataType::Utf8, first_value);
                }
                let text = self.position(value_tag.to_owned());
                self.members[text].shape.add_leaf(&self.leaf, first_leaf);
            }
        }
        DataType::Struct(self.fields(since, value_tag).into())
    }

    /// The members that were seen from `since` on, in Java's order of their names.
    pub(super) fn fields(self, since: u64, value_tag: &str) -> Vec<Field> {
        let mut members: Vec<_> = self.members.into_iter().filter(|member| member.last_seen >= since).collect();
        members.sort_by(|first, second| Style::compare_names(&first.name, &second.name));
        let field = |member: Member| {
            let data_type = member.shape.data_type(value_tag);
            Field::new(member.name, if member.is_repeated { types::list(data_type) } else { data_type }, true)
        };
        members.into_iter().filter(|member| !member.name.is_empty()).map(field).collect()
    }
}
