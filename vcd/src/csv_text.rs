//! Text in a CSV file, written so that a spreadsheet does not take it for a formula.

/// The characters that begin a formula.
const SIGNS: &str = "=+-@＝＋－＠";

/// One text field of a CSV row, ready to write between commas. It has an apostrophe before whatever
/// a spreadsheet would take for a formula, and is quoted if it needs to be.
///
/// Do not pass numbers: `-3` would become `'-3`.
pub fn csv_field(text: &str) -> String {
    let (mut field, mut begins_cell) = (String::with_capacity(text.len()), true);
    for character in text.chars() {
        if begins_cell && SIGNS.contains(character) {
            field.push('\'');
        }
        field.push(character);
        begins_cell = begins_cell_after(character, begins_cell);
    }
    if field.contains([',', '"', '\r', '\n']) {
        field = format!("\"{}\"", field.replace('"', "\"\""));
    }
    field
}

/// Removes the apostrophes that [`csv_field`] adds, from a field that is already unquoted.
pub(crate) fn unguarded(field: &str) -> String {
    let (mut text, mut begins_cell) = (String::with_capacity(field.len()), true);
    for character in field.chars() {
        if begins_cell && SIGNS.contains(character) && text.ends_with('\'') {
            text.pop();
        }
        text.push(character);
        begins_cell = begins_cell_after(character, begins_cell);
    }
    text
}

/// Some spreadsheets split at semicolons or tabs and not at commas, so a cell can begin after one of
/// those too. The text's own apostrophes count as padding, so that `=a` and `'=a` stay distinct.
fn begins_cell_after(character: char, began_cell: bool) -> bool {
    let is_padding = character.is_whitespace() || matches!(character, '"' | '\'');
    ";\t\r\n".contains(character) || began_cell && is_padding
}
