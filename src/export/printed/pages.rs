//! Sets blocks of text, tables and figures on A4 pages. Lengths are in points.

use super::{Block, Section};
use crate::export::PROGRAM;
use crate::export::chart::svg::{Anchor, Drawing, INK, Lettering, Svg, text_length};
use crate::export::table::{Align, Column};
use crate::export::text::{plain, shortened};

const PAGE: [f64; 2] = [595.28, 841.89];
const MARGIN: f64 = 45.0;
const WIDTH: f64 = PAGE[0] - 2.0 * MARGIN;
/// The lowest text, above the footer. It also fits on a page of US letter.
const BOTTOM: f64 = 765.0;
const TITLE: f64 = 15.0;
const HEADING: f64 = 10.5;
const BODY: f64 = 8.5;
const CELL: f64 = 7.5;
/// In font sizes: from line to line, and from column to column.
const LEADING: f64 = 1.45;
const GUTTER: f64 = 1.4;
const LABEL_WIDTH: f64 = 66.0;
const RULE: f64 = 0.4;
/// A table that is broken has at least this many rows on each page.
const LEAST_ROWS: usize = 6;
/// Longer names would shrink a whole table.
const MOST_CELL_CHARACTERS: usize = 48;

#[derive(Default)]
struct Pages {
    full: Vec<Svg>,
    page: Svg,
    /// Where the next line starts.
    y: f64,
}

pub(super) fn lay_out(sections: &[&Section]) -> Vec<Drawing> {
    let mut pages = Pages { y: MARGIN, ..Pages::default() };
    for section in sections {
        pages.text(&section.title, TITLE, 0.0);
        pages.y += BODY;
        for (k, block) in section.blocks.iter().enumerate() {
            // A heading stays with the start of what follows it.
            if let Block::Heading(_) = block {
                let next = match section.blocks.get(k + 1) {
                    Some(Block::Table(columns)) => table_start(columns),
                    _ => 4.0 * LEADING * BODY,
                };
                pages.make_room((1.0 + LEADING) * HEADING + next);
            }
            pages.block(block);
        }
        pages.turn();
    }
    let count = pages.full.len();
    let finish = |(number, mut page): (usize, Svg)| {
        let y = BOTTOM + 2.0 * BODY;
        page.text(PROGRAM, [MARGIN, y], Lettering::new(CELL, Anchor::Start));
        let place = format!("Page {number} of {count}");
        page.text(&place, [MARGIN + WIDTH, y], Lettering::new(CELL, Anchor::End));
        page.finish(PAGE, 1.0)
    };
    (1..).zip(pages.full).map(finish).collect()
}

/// The height of a table's heading with the rows that must stand under it on one page.
fn table_start(columns: &[Column]) -> f64 {
    let rows = columns.first().map_or(0, |column| column.cells.len() - 1);
    let together = if rows < 2 * LEAST_ROWS { rows } else { LEAST_ROWS };
    (together as f64 + 2.0) * LEADING * CELL
}

/// Breaks at spaces, and within a word that is longer than a line.
fn wrapped(text: &str, size: f64, width: f64) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for word in plain(text).split_inclusive(' ') {
        if !line.is_empty() && text_length(&line, size) + text_length(word.trim_end(), size) > width
        {
            lines.push(std::mem::take(&mut line));
        }
        let is_long = text_length(word.trim_end(), size) > width;
        for letter in word.chars() {
            if is_long && letter != ' ' && text_length(&line, size) + size / 2.0 > width {
                lines.push(std::mem::take(&mut line));
            }
            line.push(letter);
        }
    }
    lines.push(line);
    lines
}

/// A column's cells, each cut into its value and its error, and their widths in font sizes.
struct Measured {
    heading: String,
    cells: Vec<[String; 2]>,
    is_left: bool,
    width: f64,
    error_width: f64,
}

impl Measured {
    fn of(column: &Column) -> Self {
        let is_left = column.align == Align::Left;
        let cut = |cell: &String| match cell.trim().split_once(" ± ").filter(|_| !is_left) {
            Some((value, error)) => [value.into(), format!("± {error}")],
            None => [shortened(cell.trim(), MOST_CELL_CHARACTERS), String::new()],
        };
        let cells: Vec<[String; 2]> = column.cells[1..].iter().map(cut).collect();
        let [value, error] =
            [0, 1].map(|k| cells.iter().map(|cell| text_length(&cell[k], 1.0)).fold(0.0, f64::max));
        let error_width = if error > 0.0 { error + text_length(" ", 1.0) } else { 0.0 };
        let heading = shortened(&column.cells[0], MOST_CELL_CHARACTERS);
        let width = (value + error_width).max(text_length(&heading, 1.0));
        Self { heading, cells, is_left, width, error_width }
    }
}

impl Pages {
    fn turn(&mut self) {
        self.full.push(std::mem::take(&mut self.page));
        self.y = MARGIN;
    }

    /// Returns whether that took a new page.
    fn make_room(&mut self, height: f64) -> bool {
        let is_full = self.y + height > BOTTOM && self.y > MARGIN;
        if is_full {
            self.turn();
        }
        is_full
    }

    fn put(&mut self, text: &str, x: f64, size: f64, anchor: Anchor) {
        if !text.is_empty() {
            self.page.text(text, [x, self.y + 0.5 * LEADING * size], Lettering::new(size, anchor));
        }
    }

    fn rule(&mut self) {
        self.page.line(&[[MARGIN, self.y], [MARGIN + WIDTH, self.y]], INK, RULE);
    }

    fn text(&mut self, text: &str, size: f64, indent: f64) {
        for line in wrapped(text, size, WIDTH - indent) {
            self.make_room(LEADING * size);
            self.put(line.trim_end(), MARGIN + indent, size, Anchor::Start);
            self.y += LEADING * size;
        }
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Heading(heading) => {
                self.y += HEADING;

                self.text(heading, HEADING, 0.0);
            }
            Block::Paragraph(text) => self.text(text, BODY, 0.0),
            Block::Fact(label, text) => {
                self.make_room(LEADING * BODY);
                self.put(label, MARGIN, BODY, Anchor::Start);
                self.text(text, BODY, LABEL_WIDTH);
            }
            Block::Table(columns) => self.table(columns),
            Block::Figure(drawing) => {
                let [width, height] = drawing.size();
                let factor = (WIDTH / width).min((BOTTOM - MARGIN) / height).min(1.0);
                self.make_room(factor * height);
                self.page.place(drawing, [MARGIN + 0.5 * (WIDTH - factor * width), self.y], factor);
                self.y += factor * height;
            }
        }
    }

    /// The headings are repeated on each page. The font shrinks until all columns fit.
    fn table(&mut self, columns: &[Column]) {
        self.make_room(table_start(columns));
        let columns: Vec<Measured> =
            columns.iter().filter(|column| column.holds_anything()).map(Measured::of).collect();
        let needed = columns.iter().map(|column| column.width + GUTTER).sum::<f64>() - GUTTER;
        let size = (100.0 * CELL.min(WIDTH / needed)).floor() / 100.0;
        let spare = (WIDTH - needed * size) / (columns.len() as f64 - 1.0).max(1.0);
        let start = |x: &mut f64, column: &Measured| {
            Some(std::mem::replace(x, *x + (column.width + GUTTER) * size + spare))
        };
        let lefts: Vec<f64> = columns.iter().scan(MARGIN, start).collect();
        let put = |pages: &mut Self, k: usize, text: &str, error: Option<&str>| {
            let (column, left) = (&columns[k], lefts[k]);
            let end = left + size * (column.width - error.map_or(0.0, |_| column.error_width));
            match column.is_left {
                true => pages.put(text, left, size, Anchor::Start),
                false => pages.put(text, end, size, Anchor::End),
            }
            pages.put(error.unwrap_or_default(), end + text_length(" ", size), size, Anchor::Start);
        };
        self.y += 0.5 * size;
        let count = columns.first().map_or(0, |column| column.cells.len());
        for row in 0..count {
            let together =
                if row >= LEAST_ROWS && row + LEAST_ROWS == count { LEAST_ROWS } else { 1 };
            if self.make_room(together as f64 * LEADING * size) || row == 0 {
                self.rule();
                (0..columns.len()).for_each(|k| put(self, k, &columns[k].heading, None));
                self.y += LEADING * size;
                self.rule();
            }
            for (k, column) in columns.iter().enumerate() {
                put(self, k, &column.cells[row][0], Some(&column.cells[row][1]));
            }
            self.y += LEADING * size;
        }
        self.rule();
        self.y += 0.5 * size;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_table_loses_no_row_and_repeats_its_headings() {
        let cells = (1..=200).map(|row| format!("r{row} ± 0.1"));
        let blocks = vec![Block::Table(vec![Column::right("area", cells)])];
        let pages = lay_out(&[&Section { title: "<run>".into(), blocks }]);
        let texts: Vec<String> = pages.iter().map(Drawing::document).collect();
        assert_eq!(texts.len(), 4);
        assert!(
            texts.iter().all(|page| page.contains(">area<")) && texts[0].contains("&lt;run&gt;")
        );
        assert!((1..=200).all(|row| texts.concat().matches(&format!(">r{row}<")).count() == 1));
    }

    #[test]
    fn no_page_holds_only_a_few_rows_of_a_table() {
        for (lines, rows) in (40..62).flat_map(|lines| [(lines, 4), (lines, 11), (lines, 20)]) {
            let mut blocks: Vec<Block> =
                (0..lines).map(|_| Block::Paragraph("text".into())).collect();
            let column = Column::right("area", (0..rows).map(|_| "cell".to_owned()));
            blocks.extend([Block::Heading("Peaks".into()), Block::Table(vec![column])]);
            for page in
                lay_out(&[&Section { title: String::new(), blocks }]).iter().map(Drawing::document)
            {
                let count = page.matches(">cell<").count();
                assert!(
                    count >= LEAST_ROWS.min(rows) || count == 0 && !page.contains(">Peaks<"),
                    "{lines}, {rows}: {count}"
                );
            }
        }
    }

    #[test]
    fn lines_stay_within_their_width_and_keep_every_letter() {
        let text = format!("a few words, then {} and more", "x".repeat(90));
        let lines = wrapped(&text, BODY, 100.0);
        assert_eq!(lines.concat(), text);
        assert!(lines.iter().all(|line| text_length(line.trim_end(), BODY) <= 100.0 + BODY));
    }
}
