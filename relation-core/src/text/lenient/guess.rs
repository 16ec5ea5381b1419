//! The type of a column that keeps all of its values.

use arrow::datatypes::DataType;

use super::{
    Lenient,
    moment::{DateOrder, Moment},
    number::{DecimalMark, Number},
    trim,
    words::{self, BooleanWords},
};
use crate::{
    Notice, NoticeKind, types,
    value::{parse_f64, parse_i32, parse_i64},
    wording::excerpt,
};

/// Any number of this many digits survives being a double.
const EXACT_DOUBLE_DIGITS: usize = 15;
/// Programs print doubles with up to this many digits.
const PRINTED_DOUBLE_DIGITS: usize = 17;
/// A number with more whole digits than this is an amount or an id, and no measurement.
const MEASURED_WHOLE_DIGITS: usize = 10;
const MAX_DECIMAL_DIGITS: usize = 38;
/// With more words than this among its values, a column is plainly text.
const STRAY_WORDS: u64 = 3;

const SET_MARK: &str = "set decimalMark to point or comma";

/// What the numbers of a column need.
#[derive(Clone, Copy, Debug, Default)]
struct Numbers {
    whole_digits: usize,
    fraction_digits: usize,
    exceeds_int: bool,
    exceeds_long: bool,
    /// Whether a double would lose digits of one.
    exceeds_double: bool,
    /// Whether one has an exponent or is not finite.
    needs_double: bool,
}

impl Numbers {
    /// `None` for a number that no type keeps.
    #[inline]
    fn of(number: Number, plain: &[u8]) -> Option<Self> {
        let Number { whole_digits, fraction_digits, has_exponent, .. } = number;
        if has_exponent {
            return parse_f64(plain)?.is_finite().then_some(Self { needs_double: true, ..Self::default() });
        }
        let is_whole = fraction_digits == 0;
        let limit = if whole_digits > MEASURED_WHOLE_DIGITS { EXACT_DOUBLE_DIGITS } else { PRINTED_DOUBLE_DIGITS };
        let significant =
            || plain.iter().skip_while(|byte| b"-0.".contains(byte)).filter(|&&byte| byte != b'.').count();
        Some(Self {
            whole_digits,
            fraction_digits,
            exceeds_int: is_whole && whole_digits > 9 && parse_i32(plain).is_none(),
            exceeds_long: is_whole && whole_digits > 18 && parse_i64(plain).is_none(),
            exceeds_double: whole_digits + fraction_digits > limit && significant() > limit,
            needs_double: false,
        })
    }

    #[inline]
    fn merge(&mut self, other: Self) {
        self.whole_digits = self.whole_digits.max(other.whole_digits);
        self.fraction_digits = self.fraction_digits.max(other.fraction_digits);
        self.exceeds_int |= other.exceeds_int;
        self.exceeds_long |= other.exceeds_long;
        self.exceeds_double |= other.exceeds_double;
        self.needs_double |= other.needs_double;
    }

    fn data_type(self) -> Option<DataType> {
        let digits = self.whole_digits + self.fraction_digits;
        let is_whole = self.fraction_digits == 0 && !self.needs_double;
        match () {
            () if is_whole && !self.exceeds_int => Some(DataType::Int32),
            () if is_whole && !self.exceeds_long => Some(DataType::Int64),
            () if !self.exceeds_double => Some(DataType::Float64),
            () if self.needs_double || digits > MAX_DECIMAL_DIGITS => None,
            () => Some(DataType::Decimal128(digits as u8, self.fraction_digits as i8)),
        }
    }
}

/// The type of a column, as far as the texts seen so far tell. Their order does not matter.
///
/// Unlike Spark's [`Guess`](crate::unstable::Guess), it never chooses a type that drops a leading zero
/// or a digit. Words such as `NA` are null only in a column that is otherwise not text.
#[derive(Clone, Debug, Default)]
pub struct LenientGuess {
    /// How many of the texts were numbers, dates or times, and booleans.
    counts: [u64; 3],
    numbers: Numbers,
    booleans: BooleanWords,
    has_times: bool,
    /// How many texts were none of these, and the first of them.
    words: u64,
    first_word: Option<String>,
    has_codes: bool,
    /// With no `decimalMark`: the first number such as `1.200`, and whether any other has a fraction.
    maybe_grouped: Option<String>,
    has_sure_fraction: bool,
    /// The first text that an option would settle, and the remedy.
    undecided: Option<(String, &'static str)>,
}

impl LenientGuess {
    /// Takes in some texts.
    pub fn refine<'a>(&mut self, texts: impl Iterator<Item = &'a [u8]>, lenient: &Lenient) {
        let mut plain = Vec::new();
        for text in texts {
            if self.is_plainly_text() {
                return;
            }
            self.add(trim(text), lenient, &mut plain);
        }
    }

    /// Whether it is a string whatever follows, with nothing to advise.
    pub fn is_plainly_text(&self) -> bool {
        self.has_codes || self.words > STRAY_WORDS
    }

    #[inline]
    fn add(&mut self, text: &[u8], lenient: &Lenient, plain: &mut Vec<u8>) {
        let temporal = lenient.parser.temporal();
        if matches!(text, [b'1'..=b'9', ..]) && text.len() < 10 && text.iter().all(u8::is_ascii_digit) {
            // The commonest case, which needs no plain spelling.
            self.numbers.whole_digits = self.numbers.whole_digits.max(text.len());
            self.counts[0] += 1;
        } else if let Some(number) = Number::parse(text, lenient.mark, plain) {
            match Numbers::of(number, plain).filter(|_| !number.is_code) {
                Some(numbers) => self.numbers.merge(numbers),
                None => self.has_codes = true,
            }
            self.counts[0] += 1;
            if lenient.mark.is_none() && number.fraction_digits > 0 && !self.has_sure_fraction {
                self.has_sure_fraction = Number::parse(text, Some(DecimalMark::Comma), plain).is_none();
                self.maybe_grouped.get_or_insert_with(|| excerpt(text));
            }
        } else if lenient.has_patterns[0] && temporal.infers_date(text) {
            self.counts[1] += 1;
        } else if lenient.has_patterns[1] && temporal.infers_timestamp(text) {
            (self.counts[1], self.has_times) = (self.counts[1] + 1, true);
        } else if let Some(moment) = Moment::parse(text, lenient.order) {
            (self.counts[1], self.has_times) = (self.counts[1] + 1, self.has_times || moment.date().is_none());
        } else if let Some(word) = words::boolean(text) {
            self.booleans.add(word);
            self.counts[2] += 1;
        } else if words::special_float(text).is_some() {
            // Alone it may be a name, so it does not count as a number.
            self.numbers.needs_double = true;
        } else if text.is_empty() || words::is_null(text) {
        } else if let Some(remedy) = settling_option(text, lenient, plain) {
            self.undecided.get_or_insert_with(|| (excerpt(text), remedy));
        } else {
            self.words += 1;
            self.first_word.get_or_insert_with(|| excerpt(text));
        }
    }

    /// Takes in the texts that `later` has seen.
    pub fn merge(&mut self, later: Self) {
        self.counts = std::array::from_fn(|kind| self.counts[kind] + later.counts[kind]);
        self.numbers.merge(later.numbers);
        self.booleans.merge(later.booleans);
        self.has_times |= later.has_times;
        self.words += later.words;
        self.first_word = self.first_word.take().or(later.first_word);
        self.has_codes |= later.has_codes;
        self.maybe_grouped = self.maybe_grouped.take().or(later.maybe_grouped);
        self.has_sure_fraction |= later.has_sure_fraction;
        self.undecided = self.undecided.take().or(later.undecided);
    }

    /// The type. It is a string where no other holds every text.
    pub fn data_type(&self) -> DataType {
        let is_text = self.has_codes || self.words > 0 || self.undecided.is_some();
        self.type_of_values().filter(|_| !is_text).unwrap_or(DataType::Utf8)
    }

    fn type_of_values(&self) -> Option<DataType> {
        match self.counts.map(|count| count > 0) {
            [true, false, false] => self.numbers.data_type(),
            _ if self.numbers.needs_double => None,
            [false, true, false] => Some(if self.has_times { types::timestamp() } else { DataType::Date32 }),
            [false, false, true] => self.booleans.are_sure().then_some(DataType::Boolean),
            _ => None,
        }
    }

    /// What the user should know where `column` is a string only for a few values, or may be
    /// misread for want of an option.
    pub fn advice(&self, column: &str) -> Option<Notice> {
        if self.is_plainly_text() {
            return None;
        }
        if let Some(number) =
            self.maybe_grouped.as_ref().filter(|_| !self.has_sure_fraction && self.data_type().is_numeric())
        {
            let message =
                format!("the points in column `{column}` are read as decimal points, but may group thousands");
            return Some(Notice::new(NoticeKind::Advice, message).with_example(number).with_remedy(SET_MARK));
        }
        let (problem, example, remedy) = match (&self.undecided, &self.first_word) {
            (Some((text, remedy)), _) => {
                ("its spelling is ambiguous or differs from the rest of the file", text, *remedy)
            }
            (None, Some(word)) if self.type_of_values().is_some() && self.counts.iter().sum::<u64>() > self.words => {
                ("a few of its values are unlike the rest", word, "mend them, or name them with nullValue")
            }
            _ => return None,
        };
        let message = format!("column `{column}` is read as text, since {problem}");
        Some(Notice::new(NoticeKind::Advice, message).with_example(example).with_remedy(remedy))
    }
}

/// How to make a text that is no value into one.
fn settling_option(text: &[u8], lenient: &Lenient, plain: &mut Vec<u8>) -> Option<&'static str> {
    let mut other_marks =
        [DecimalMark::Point, DecimalMark::Comma].into_iter().filter(|&mark| Some(mark) != lenient.mark);
    if other_marks.any(|mark| Number::parse(text, Some(mark), plain).is_some()) {
        return Some(SET_MARK);
    }
    let is_date = |order| Moment::parse(text, Some(order)).is_some();
    (is_date(DateOrder::DayFirst) || is_date(DateOrder::MonthFirst))
        .then_some("set dateOrder to DMY or MDY to say whether the day or the month comes first")
}
