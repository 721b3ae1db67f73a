//! The syntax of a `.csg` file: OpenSCAD's language with nothing left but calls and constants.

use super::node::{Kind, Node, Value};
use crate::error::{Error, Place, Result};
use crate::limits;
use crate::text::{any_number, lower, quote};

/// The nodes at the top of `text`. A `!` makes its node the only one.
pub(super) fn parse(text: &str) -> Result<Vec<Node<'_>>> {
    let mut parser = Parser { rest: text, line: 1, depth: 0, root: None };
    let mut nodes = Vec::new();
    while !parser.peek().is_empty() {
        parser.statement(&mut nodes).map_err(|error| error.at(Place::Line(parser.line)))?;
    }
    Ok(parser.root.map_or(nodes, |root| vec![root]))
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
    depth: u64,
    root: Option<Node<'a>>,
}

impl<'a> Parser<'a> {
    fn statement(&mut self, nodes: &mut Vec<Node<'a>>) -> Result<()> {
        if self.accept(";") {
            return Ok(());
        }
        if self.accept("{") {
            while !self.accept("}") {
                self.nested(|it| it.statement(nodes))?;
            }
            return Ok(());
        }
        let mut modifiers = String::new();
        while self.peek().starts_with(['#', '%', '*', '!']) {
            modifiers += self.take(1);
        }
        let (start, line) = (self.peek(), self.line);
        let (name, kind) = Kind::named(self.word("a node")?)?;
        let mut node = Node::new(name, kind, line);
        (node.highlight, node.background) = (modifiers.contains('#'), modifiers.contains('%'));
        self.arguments(&mut node)?;
        self.nested(|it| it.statement(&mut node.children))?;
        node.text = &start[..start.len() - self.rest.len()];
        if modifiers.contains('!') && self.root.is_none() {
            self.root = Some(node);
        } else if !modifiers.contains('*') {
            nodes.push(node);
        }
        Ok(())
    }

    fn arguments(&mut self, node: &mut Node<'a>) -> Result<()> {
        self.expect("(")?;
        self.list(")", |it| {
            let (before, line) = (it.rest, it.line);
            let name = it.word("a name").ok().filter(|_| it.accept("="));
            if name.is_none() {
                (it.rest, it.line) = (before, line);
            }
            node.give(name, it.value()?)
        })
    }

    fn value(&mut self) -> Result<Value<'a>> {
        if self.accept("[") {
            let mut values = Vec::new();
            self.list("]", |it| it.nested(Self::value).map(|value| values.push(value)))?;
            return Ok(Value::List(values));
        }
        if self.accept("\"") {
            // OpenSCAD escapes nothing in what it exports, so a backslash is part of a path.
            let length = self.rest.find('"').ok_or_else(|| Error::broken("a string has no end"))?;
            let text = self.take(length + 1);
            return Ok(Value::Text(&text[..length]));
        }
        let word = self.word("a value")?;
        Ok(match &*lower(word) {
            "true" => Value::Flag(true),
            "false" => Value::Flag(false),
            "undef" => Value::Undefined,
            _ => Value::Number(any_number(word)?),
        })
    }

    /// Items with commas between them, up to `end`.
    fn list(&mut self, end: &str, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        while !self.accept(end) {
            item(self)?;
            if !self.accept(",") {
                return self.expect(end);
            }
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        // A node and its braces are one level.
        self.depth += 1;
        limits::check(self.depth / 2, limits::CSG_DEPTH, "levels of nesting")?;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn word(&mut self, expected: &str) -> Result<&'a str> {
        let ends = |it: char| !(it.is_alphanumeric() || "_$.+-".contains(it));
        match self.peek().find(ends).unwrap_or(self.rest.len()) {
            0 => Err(self.unexpected(expected)),
            length if length == self.rest.len() => Err(cut_short(expected)),
            length => Ok(self.take(length)),
        }
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        self.accept(token).then_some(()).ok_or_else(|| self.unexpected(&quote(token)))
    }

    fn unexpected(&self, expected: &str) -> Error {
        match self.rest.chars().next() {
            Some(found) => Error::broken(format!("expected {expected}, found {found:?}")),
            None => cut_short(expected),
        }
    }

    fn accept(&mut self, token: &str) -> bool {
        self.peek().starts_with(token) && !self.take(token.len()).is_empty()
    }

    /// Skips spaces and comments, and returns what follows.
    fn peek(&mut self) -> &'a str {
        loop {
            let rest =
                self.rest.trim_start_matches(|it: char| it.is_whitespace() || it == '\u{feff}');
            let comment = match rest.as_bytes() {
                [b'/', b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
                [b'/', b'*', ..] => rest[2..].find("*/").map_or(0, |end| end + 4),
                _ => 0,
            };
            self.take(self.rest.len() - rest.len() + comment);
            if comment == 0 {
                return self.rest;
            }
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&it| it == b'\n').count();
        taken
    }
}

fn cut_short(expected: &str) -> Error {
    Error::broken(format!("the file is cut short where {expected} is due"))
}
