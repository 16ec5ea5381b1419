//! The schema of files that came with none.

use std::{cmp::Reverse, collections::HashMap, sync::Arc};

use relation_core::{
    Result,
    arrow::datatypes::{DataType, Field, Schema},
    format::InferRequest,
    text::{Sampler, infer_in_parallel},
    types::variant_field,
    unstable::{Guess, Lenient, LenientGuess},
    value::ScalarParser,
};

use super::{
    header::{Matching, column_names, positional_name},
    parts::{Header, Part, PendingPart, Shape},
};
use crate::records::Records;

pub(crate) fn infer(request: &InferRequest) -> Result<Schema> {
    let options = &request.options;
    let shape = Shape::new(options)?;
    if let Some(name) = options.text("singleVariantColumn") {
        return Ok(Schema::new(vec![variant_field(name)]));
    }
    let parser = ScalarParser::new(options)?;
    parser.temporal().check_for_inference()?;
    let Some(first) = first_record(request, &shape)? else { return Ok(Schema::empty()) };
    let names =
        if shape.has_header { column_names(&first) } else { (0..first.names.len()).map(positional_name).collect() };
    // A schema cannot have two names that differ only in letter case.
    let survey = Survey { request, shape, first, matching: Matching::of(options).in_any_case() };
    match Lenient::new(options)? {
        Some(lenient) => survey.schema(names, &lenient),
        None => survey.schema(names, &parser),
    }
}

/// The record that Spark takes the columns from. It reads the largest file first, except with
/// `multiLine`. Merged columns come in the order of the files.
fn first_record(request: &InferRequest, shape: &Shape) -> Result<Option<Arc<Header>>> {
    let mut order: Vec<(u64, usize)> = (0..request.file_count()).map(|index| (0, index)).collect();
    if !shape.dialect.multi_line && !request.options.flag("mergeSchema") {
        for (size, index) in &mut order {
            *size = request.file(*index)?.stored_size();
        }
        order.sort_by_key(|&(size, _)| Reverse(size));
    }
    for (_, index) in order {
        let input = request.file(index)?;
        if let Some(Some(record)) = request.tolerate(&input, shape.first_record(&input))? {
            return Ok(Some(record));
        }
    }
    Ok(None)
}

/// A way to find a column's type from its texts.
trait Rules: Sync {
    type Guess: Clone + Default + Send;

    /// Whether no further text could change the outcome.
    fn is_settled(&self, guess: &Self::Guess) -> bool;
    fn refine<'a>(&self, guess: &mut Self::Guess, texts: impl Iterator<Item = &'a [u8]>);
    fn merge(&self, guess: &mut Self::Guess, later: Self::Guess);
    fn conclude(&self, guess: &Self::Guess, column: &str, request: &InferRequest) -> Result<DataType>;
}

impl Rules for ScalarParser {
    type Guess = Guess;

    /// Being a string is not enough: after timestamps in an earlier part, `2024` is one too.
    fn is_settled(&self, guess: &Guess) -> bool {
        let mut after_words = *guess;
        after_words.refine(b"plain words", self);
        after_words == *guess
    }

    fn refine<'a>(&self, guess: &mut Guess, texts: impl Iterator<Item = &'a [u8]>) {
        texts.for_each(|text| guess.refine(text, self));
    }

    fn merge(&self, guess: &mut Guess, later: Guess) {
        *guess = guess.merge(later, self);
    }

    fn conclude(&self, guess: &Guess, _: &str, _: &InferRequest) -> Result<DataType> {
        Ok(Some(guess.data_type()).filter(|data_type| data_type != &DataType::Null).unwrap_or(DataType::Utf8))
    }
}

impl Rules for Lenient {
    type Guess = LenientGuess;

    fn is_settled(&self, guess: &LenientGuess) -> bool {
        guess.is_plainly_text()
    }

    fn refine<'a>(&self, guess: &mut LenientGuess, texts: impl Iterator<Item = &'a [u8]>) {
        guess.refine(texts, self);
    }

    fn merge(&self, guess: &mut LenientGuess, later: LenientGuess) {
        guess.merge(later);
    }

    fn conclude(&self, guess: &LenientGuess, column: &str, request: &InferRequest) -> Result<DataType> {
        guess.advice(column).map_or(Ok(()), |advice| request.host.report(advice))?;
        Ok(guess.data_type())
    }
}

/// A pass over all files, for the types of the columns and for those that the first record lacks.
struct Survey<'a> {
    request: &'a InferRequest,
    shape: Shape,
    first: Arc<Header>,
    matching: Matching,
}

/// What one part holds: a guess for each of its fields.
struct Findings<Guess> {
    header: Option<Arc<Header>>,
    guesses: Vec<Guess>,
}

impl Survey<'_> {
    fn schema<R: Rules>(&self, mut names: Vec<String>, rules: &R) -> Result<Schema> {
        let options = &self.request.options;
        let (infers_types, merges) = (options.flag("inferSchema"), options.flag("mergeSchema"));
        let by_name = self.matching.by_name && self.shape.has_header;
        // Without `multiLine`, Spark drops the lines that equal the first header, and no others.
        let drops_by_text =
            self.shape.has_header && !(by_name || self.shape.dialect.multi_line || self.shape.dialect.lenient);
        let shape = self.shape.with_header(!infers_types || (self.shape.has_header && !drops_by_text));
        let sampler = Sampler::new(options)?;

        let mut guesses = vec![R::Guess::default(); names.len()];
        let mut positions: HashMap<String, usize> = names.iter().map(|name| self.matching.key(name)).zip(0..).collect();
        if infers_types || merges {
            let parts_read = if infers_types { usize::MAX } else { 1 };
            infer_in_parallel(
                self.request,
                |input| Ok(shape.parts(input, self.request.split_bytes)?.take(parts_read)),
                |part: PendingPart| {
                    let Part { records, header, .. } = part.load()?;
                    let guesses = if infers_types {
                        self.guess(records, header.as_deref(), drops_by_text, sampler, rules)?
                    } else {
                        vec![R::Guess::default(); header.as_ref().map_or(0, |header| header.names.len())]
                    };
                    Ok(Findings { header, guesses })
                },
                |found| {
                    let own_names = found.header.filter(|_| by_name).map(|header| column_names(&header));
                    for (field, guess) in found.guesses.into_iter().enumerate() {
                        let name = own_names.as_ref().and_then(|names| names.get(field));
                        let known = match name {
                            Some(name) => positions.get(&self.matching.key(name)).copied(),
                            None if by_name => continue,
                            None => (field < names.len()).then_some(field),
                        };
                        match known {
                            Some(column) => rules.merge(&mut guesses[column], guess),
                            None if merges || !by_name => {
                                let name = name.cloned().unwrap_or_else(|| positional_name(field));
                                positions.insert(self.matching.key(&name), names.len());
                                names.push(name);
                                guesses.push(guess);
                            }
                            None => {}
                        }
                    }
                    Ok(())
                },
            )?;
        }
        let field = |(name, guess): (&String, &R::Guess)| {
            Ok(Field::new(name, rules.conclude(guess, name, self.request)?, true))
        };
        Ok(Schema::new(names.iter().zip(&guesses).map(field).collect::<Result<Vec<_>>>()?))
    }

    fn guess<R: Rules>(
        &self,
        mut records: Records,
        header: Option<&Header>,
        drops_by_text: bool,
        sampler: Sampler,
        rules: &R,
    ) -> Result<Vec<R::Guess>> {
        let width = header.filter(|_| self.matching.by_name).unwrap_or(&self.first).names.len();
        let grows = self.shape.dialect.lenient || (!self.shape.has_header && self.request.options.flag("mergeSchema"));
        let mut guesses = vec![R::Guess::default(); width];
        let mut sampler = sampler.for_chunk(records.chunk());
        while !records.is_at_end() {
            records.advance(usize::MAX)?;
            records.retain(|record| sampler.takes_next() && !(drops_by_text && record == self.first.text));
            let widest = records.rows().iter().map(|row| row.width()).max().unwrap_or(0);
            if grows && widest > guesses.len() {
                let filled = records.rows().iter().map(|row| records.filled_width(row)).max().unwrap_or(0);
                guesses.resize(filled.max(guesses.len()), R::Guess::default());
            }
            let mut cells = Vec::with_capacity(records.rows().len());
            for (field, guess) in
                guesses.iter_mut().enumerate().take(widest).filter(|(_, guess)| !rules.is_settled(guess))
            {
                records.gather(field, &mut cells);
                rules.refine(guess, cells.iter().copied().flatten().filter(|text| !text.is_empty()));
            }
        }
        Ok(guesses)
    }
}
