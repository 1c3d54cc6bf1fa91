//! `explain --format json`. Its fields are a promise: one may be added, but none may change or go.

use std::io::{self, Write};

use pcfc_core::{Datum, Name};
use pcfc_smt::{Obligation, Verdict};
use serde::{Serialize, Serializer};

use super::{Which, reason, verdict_word};
use crate::pipeline::{Compilation, Summary};

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    file: &'a str,
    summary: Summary,
    obligations: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    file: &'a str,
    line: u32,
    column: u32,
    from: String,
    to: String,
    conjunct: Option<&'a str>,
    verdict: &'static str,
    reason: Option<String>,
    counterexample: Option<Variables<'a>>,
}

/// An object that keeps the order of the variables.
struct Variables<'a>(&'a [(Name, Datum)]);

impl Serialize for Variables<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (&**name, value.to_string())))
    }
}

fn entry(Obligation { cast, verdict, .. }: &Obligation) -> Entry<'_> {
    Entry {
        file: &cast.label.place.file,
        line: cast.label.place.line,
        column: cast.label.place.column,
        from: cast.from.to_string(),
        to: cast.to.to_string(),
        conjunct: cast.label.conjunct.as_deref(),
        verdict: verdict_word(verdict),
        reason: reason(verdict),
        counterexample: match verdict {
            Verdict::Refuted(counterexample) => Some(Variables(&counterexample.variables)),
            Verdict::Proved | Verdict::Unknown(_) => None,
        },
    }
}

pub fn write_json(compilation: &Compilation, which: Which, out: &mut dyn Write) -> io::Result<()> {
    let obligations = compilation.obligations().filter(|it| which.includes(it)).map(entry).collect();
    let file = compilation.source.name();
    serde_json::to_writer_pretty(
        &mut *out,
        &Report { version: VERSION, file, summary: compilation.summary(), obligations },
    )?;
    writeln!(out)
}
