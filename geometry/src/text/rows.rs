//! Rows of coefficients: Fractint's libraries, bare rows and CSV.

use super::characters::{is_comment, not_a_number, number};
use super::table::Table;
use crate::{Affine, Affine3, Code, Error, Figure, Map, Result, Transform};

/// A line's number, from 1, and its text.
type Line<'a> = (usize, &'a str);
/// A line's number and its values.
type Row = (usize, Vec<f64>);

const WIDTHS: [usize; 4] = [6, 7, 12, 13];

fn uncommented(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(text.lines()).map(|(at, line)| {
        let line = line.split(';').next().unwrap_or_default().trim();
        (at, if is_comment(line) { "" } else { line })
    })
}

/// The entries `name { rows }`, each with its figure or its own fault.
pub(super) fn library(text: &str) -> Vec<(String, Result<Figure>)> {
    let mut entries = Vec::new();
    let mut close = |title: Line, body: &[Line], closed: bool| {
        let tagged = title.1.to_ascii_uppercase().rfind("(3D)");
        let name = title.1[..tagged.unwrap_or(title.1.len())].trim();
        let figure = match closed {
            true => entry(name, body, tagged.is_some()),
            false => Err(Error::invalid(format!("line {}: the {{ is never closed", title.0))),
        };
        // Fractint's libraries keep their prose in entries of this name.
        if !(name.eq_ignore_ascii_case("comment") && figure.is_err()) {
            entries.push((name.to_owned(), figure));
        }
    };
    let (mut title, mut body, mut above) = (None::<Line>, Vec::new(), "");
    for (at, line) in uncommented(text) {
        for part in line.split_inclusive(['{', '}']) {
            if let Some(name) = part.strip_suffix('{') {
                let name = if name.trim().is_empty() { above } else { name };
                if let Some(unclosed) = title.replace((at, name)) {
                    close(unclosed, &[], false);
                }
                (body, above) = (Vec::new(), "");
            } else if let Some(open) = title {
                body.push((at, part.trim_end_matches('}')));
                if part.ends_with('}') {
                    close(open, &body, true);
                    title = None;
                }
            } else {
                above = part;
            }
        }
    }
    if let Some(unclosed) = title {
        close(unclosed, &[], false);
    }
    entries
}

fn entry(name: &str, body: &[Line], spatial: bool) -> Result<Figure> {
    let rows = values(body.iter().copied())?;
    let all: Vec<f64> = rows.iter().flat_map(|(_, row)| row).copied().collect();
    let every = |width: usize| rows.iter().all(|(_, row)| row.len() == width);
    let some = |width: usize| rows.iter().any(|(_, row)| row.len() == width);
    // Fractint ignores line ends. They still say most about the width, and more than the label.
    let order: &[usize] = if spatial { &[13, 7, 12, 6] } else { &[7, 6, 13] };
    let fits =
        |width: usize| all.len().is_multiple_of(width) && (width % 6 == 1 || !some(width + 1));
    let by_line = order.iter().find(|&&width| every(width));
    let Some(&width) = by_line.or_else(|| order.iter().find(|&&width| fits(width))) else {
        return Err(uneven(&rows));
    };
    Figure::new(name, vec![code(all.chunks(width))?])
}

/// One code with no name: a map a line, set apart by spaces or as a spreadsheet saves it.
pub(super) fn bare(text: &str) -> Result<Figure> {
    let lines = uncommented(text).map(|(at, line)| {
        let remark = line.match_indices(['#', '%']).find(|&(start, _)| is_comment(&line[start..]));
        (at, remark.map_or(line, |(start, _)| &line[..start]))
    });
    let even = |rows: &Vec<Row>| {
        let width = rows.first().map_or(0, |(_, row)| row.len());
        WIDTHS.contains(&width) && rows.iter().all(|(_, row)| row.len() == width)
    };
    // An empty cell would vanish between two separators, and shift those after it.
    let rows = match values(lines).ok().filter(|rows| even(rows) && !text.contains(",,")) {
        Some(rows) => rows,
        None => spreadsheet(&Table::parse(text)?)?,
    };
    if !even(&rows) {
        return Err(uneven(&rows));
    }
    Ok(code(rows.iter().map(|(_, row)| &row[..]))?.into())
}

fn spreadsheet(table: &Table) -> Result<Vec<Row>> {
    let named: Option<Vec<usize>> =
        ["a", "b", "c", "d", "e", "f"].iter().map(|name| table.find(name)).collect();
    let columns = match named {
        Some(mut columns) if table.find("g").is_none() => {
            let names = ["p", "prob", "probability", "weight"];
            let chance = names.iter().find_map(|name| table.find(name));
            // A seventh column under any other name is the probability too.
            let seventh = (table.width() == 7 && columns[5] == 5).then_some(6);
            columns.extend(chance.or(seventh).filter(|&column| !table.is_blank(column)));
            columns
        }
        _ => (0..table.width()).filter(|&column| !table.is_blank(column)).collect(),
    };
    if columns.len() > 13 {
        return Err(wrong_width(table.lines().next().unwrap_or(1), columns.len()));
    }
    let columns: Vec<_> = columns.into_iter().map(|at| table.column(at)).collect::<Result<_>>()?;
    let row = |(at, line)| (line, columns.iter().map(|column: &Vec<f64>| column[at]).collect());
    Ok(table.lines().enumerate().map(row).collect())
}

/// The numbers on each line that has any.
fn values<'a>(lines: impl Iterator<Item = Line<'a>>) -> Result<Vec<Row>> {
    let row = |(at, line): Line| {
        let spaced: Vec<&str> = line.split_whitespace().collect();
        let decimal = |word: &&str| {
            word.matches(',').count() < 2 && !word.contains('.') && !word.ends_with(',')
        };
        let line = match WIDTHS.contains(&spaced.len()) && spaced.iter().all(decimal) {
            true => line.replace(',', "."),
            false => line.replace(',', " "),
        };
        let words = line.split_whitespace();
        let row = words.map(|word| number(word).ok_or_else(|| not_a_number(at, word)));
        Ok((at, row.collect::<Result<Vec<_>>>()?))
    };
    lines.map(row).filter(|row| !matches!(row, Ok((_, row)) if row.is_empty())).collect()
}

fn uneven(rows: &[Row]) -> Error {
    let count = |width: &usize| rows.iter().filter(|(_, row)| row.len() == *width).count();
    let usual = WIDTHS.into_iter().max_by_key(count).filter(|width| count(width) > 0);
    match (rows.iter().find(|(_, row)| Some(row.len()) != usual), usual) {
        (Some((at, row)), Some(usual)) => Error::invalid(format!(
            "line {at}: there are {} numbers, and other rows have {usual}",
            row.len()
        )),
        (Some((at, row)), None) => wrong_width(*at, row.len()),
        (None, _) => Error::invalid(
            "the rows do not make whole maps; a code in space needs (3D) after its name",
        ),
    }
}

fn wrong_width(line: usize, width: usize) -> Error {
    Error::invalid(format!(
        "line {line}: there are {width} numbers, and a map is a b c d e f with an optional \
         probability (in space, 12 numbers and one)"
    ))
}

fn code<'a>(rows: impl Iterator<Item = &'a [f64]>) -> Result<Code> {
    Code::new(rows.filter_map(|row| {
        let (coefficients, probability) = row.split_at(row.len() / 6 * 6);
        Some(Map { transform: transform(coefficients)?, probability: probability.first().copied() })
    }))
}

/// The map with these 6 or 12 coefficients.
pub(super) fn transform(coefficients: &[f64]) -> Option<Transform> {
    let plane = coefficients.try_into().map(|six| Transform::Plane(Affine::new(six)));
    plane.or(coefficients.try_into().map(|twelve| Transform::Space(Affine3::new(twelve)))).ok()
}
