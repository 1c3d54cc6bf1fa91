//! JSON-RPC messages with their headers. Whatever comes in, reading goes on with the next message.

use std::io::{self, BufRead, Read, Write};

use serde_json::{Value, json};

/// A `.pcf` file at its limit fits, with room for escapes.
const MAX_BYTES: u64 = 64 << 20;
const MAX_HEADER_BYTES: usize = 1 << 12;
const LENGTH: &str = "content-length:";

pub enum Message {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// The `id` is null unless that of a request could be read.
    Malformed {
        id: Value,
        refusal: Refusal,
    },
}

/// The error that answers a request.
#[derive(Debug)]
pub struct Refusal {
    pub code: Code,
    pub message: String,
}

#[derive(Clone, Copy, Debug)]
pub enum Code {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
    RequestCancelled = -32800,
    ContentModified = -32801,
    RequestFailed = -32803,
}

impl Code {
    pub fn because(self, message: impl ToString) -> Refusal {
        Refusal { code: self, message: message.to_string() }
    }
}

/// The messages up to the end of the input. Responses are left out: the server asks nothing that it needs to know.
pub fn messages(mut input: impl BufRead) -> impl Iterator<Item = Message> {
    let next = move || {
        let length = length(&mut input).ok()??;
        let Some(length) = length.parse().ok().filter(|&length| length <= MAX_BYTES) else {
            let problem = format!("`Content-Length` must be a number up to {MAX_BYTES}, and is `{length}`");
            return Some(vec![malformed(Value::Null, Code::InvalidRequest.because(problem))]);
        };
        let mut body = vec![];
        (input.by_ref().take(length).read_to_end(&mut body).ok()? as u64 == length).then(|| parse(&body))
    };
    std::iter::from_fn(next).flatten()
}

/// Reads up to the next body. Whatever precedes a `Content-Length` is passed over, as the body after a bad one is.
fn length(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let (mut length, mut line) = (None, vec![]);
    loop {
        line.drain(..line.len().saturating_sub(MAX_HEADER_BYTES));
        if input.by_ref().take(MAX_HEADER_BYTES as u64).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        if line.ends_with(b"\n") {
            let text = String::from_utf8_lossy(&std::mem::take(&mut line)).to_ascii_lowercase();
            match text.rsplit_once(LENGTH) {
                Some((_, value)) => length = Some(value.trim().to_owned()),
                None if length.is_some() && text.trim().is_empty() => return Ok(length),
                None => {}
            }
        }
    }
}

/// A notification that is only no Unicode is refused, and then taken with U+FFFD for each bad character. Without it,
/// the server's text would differ from the editor's from then on.
fn parse(body: &[u8]) -> Vec<Message> {
    let refusal = match serde_json::from_slice(body) {
        Ok(value) => return Vec::from_iter(classify(value)),
        Err(error) => Code::ParseError.because(format!("the message is not JSON in UTF-8: {error}")),
    };
    match serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(body)))
        .ok()
        .and_then(classify)
    {
        Some(Message::Request { id, .. }) => vec![malformed(id, refusal)],
        Some(mended @ Message::Notification { .. }) => vec![malformed(Value::Null, refusal), mended],
        Some(Message::Malformed { .. }) | None => vec![malformed(Value::Null, refusal)],
    }
}

fn without_lone_surrogates(mut json: &str) -> String {
    const ESCAPE: usize = r"\uD800".len();
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok();
    let mut mended = String::new();
    while let Some(at) = json.find('\\') {
        mended += &json[..at];
        json = &json[at..];
        let (text, length) = match (unit(json), json.get(ESCAPE..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (&json[..2 * ESCAPE], 2 * ESCAPE),
            (Some(0xD800..0xE000), _) => (r"\uFFFD", ESCAPE),
            _ if json.starts_with(r"\\") => (r"\\", 2),
            _ => (r"\", 1),
        };
        mended += text;
        json = &json[length..];
    }
    mended + json
}

fn classify(value: Value) -> Option<Message> {
    let invalid = |id, problem| Some(malformed(id, Code::InvalidRequest.because(problem)));
    let Value::Object(mut fields) = value else { return invalid(Value::Null, "a message must be an object") };
    let params = fields.remove("params").unwrap_or_default();
    match (fields.remove("id"), fields.remove("method")) {
        (_, None) if fields.contains_key("result") || fields.contains_key("error") => None,
        (None, Some(Value::String(method))) => Some(Message::Notification { method, params }),
        (Some(id @ (Value::Number(_) | Value::String(_))), method) => match method {
            Some(Value::String(method)) => Some(Message::Request { id, method, params }),
            _ => invalid(id, "a request must have a string for its `method`"),
        },
        _ => {
            invalid(Value::Null, "a message must have a `method`, and a number or a string if it has an `id`")
        }
    }
}

fn malformed(id: Value, refusal: Refusal) -> Message {
    Message::Malformed { id, refusal }
}

/// `message` is an object.
pub fn write(output: &mut impl Write, mut message: Value) -> io::Result<()> {
    message["jsonrpc"] = json!("2.0");
    let body = message.to_string();
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lone_surrogate_is_replaced() {
        let mended = without_lone_surrogates(r#""\ud83e\udd80 \ud83e \udd80\ud83e \\ud800 \n\u00e9""#);
        assert_eq!(mended, r#""\ud83e\udd80 \uFFFD \uFFFD\uFFFD \\ud800 \n\u00e9""#);
    }
}
