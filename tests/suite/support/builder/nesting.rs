//! Records written inside one another, so that a shape reads as one expression.

use super::shapes::real;
use super::{Id, Ifc};

impl Ifc {
    /// Adds a record and those within it, and returns its id. In the expression, `{RECORD(…)}` stands for a new
    /// record, `<1 2 3>` for a point and `[0 0 1]` for a direction.
    pub fn nested(&mut self, expression: &str) -> Id {
        let mut open = vec![String::new()];
        for letter in expression.chars() {
            let reals = |text: String| {
                text.split(' ').map(|number| real(number.parse().unwrap())).collect::<Vec<_>>().join(",")
            };
            let record = match letter {
                '{' | '<' | '[' => {
                    open.push(String::new());
                    continue;
                }
                '}' => open.pop().unwrap(),
                '>' => format!("IFCCARTESIANPOINT(({}))", reals(open.pop().unwrap())),
                ']' => format!("IFCDIRECTION(({}))", reals(open.pop().unwrap())),
                _ => {
                    open.last_mut().unwrap().push(letter);
                    continue;
                }
            };
            let id = self.record(record);
            open.last_mut().unwrap().push_str(&id);
        }
        self.record(open.concat())
    }

    /// The id of the record `count` places after the latest, for records that refer ahead.
    pub fn ahead(&self, count: usize) -> Id {
        format!("#{}", self.records.len() + count)
    }
}
