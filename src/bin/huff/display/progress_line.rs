//! The text on both sides of the progress bar, cut to fit the terminal.

use std::time::Duration;

use console::measure_text_width;
use indicatif::{BinaryBytes, HumanDuration};

/// The columns that the name takes at most. It is cut at its start, since the end says more.
const MAX_NAME_WIDTH: usize = 20;

/// The columns that are kept for the name, the bar and the spaces beside it, before any figure.
const MIN_NAME_AND_BAR_WIDTH: usize = 16;

/// The columns that the bar keeps, with a space on each side.
const MIN_BAR_WIDTH: usize = 8;

pub struct ProgressLine {
    pub name: String,
    /// The bytes that have been read, and the bytes that there are, if that is known.
    pub position: u64,
    pub len: Option<u64>,
    /// The time since the work began, which is before the bar first shows.
    pub elapsed: Duration,
}

impl ProgressLine {
    /// The name and the figures for a terminal that is `columns` wide. The figures that do not fit
    /// are left out, from the last on.
    pub fn fit(&self, columns: usize) -> (String, String) {
        let mut figures = self.figures();
        while !figures.is_empty() && figures.join(", ").len() + MIN_NAME_AND_BAR_WIDTH > columns {
            figures.pop();
        }
        let figures = figures.join(", ");
        let width = columns.saturating_sub(figures.len() + MIN_BAR_WIDTH).min(MAX_NAME_WIDTH);
        let mut tails = self.name.char_indices().map(|(at, _)| &self.name[at..]);
        let name = tails.find(|tail| measure_text_width(tail) <= width).unwrap_or_default();
        (name.to_owned(), figures)
    }

    fn figures(&self) -> Vec<String> {
        let rate = self.position as f64 / self.elapsed.as_secs_f64();
        let (position, speed) =
            (BinaryBytes(self.position), format!("{}/s", BinaryBytes(rate as u64)));
        let Some(len) = self.len else { return vec![position.to_string(), speed] };
        let mut figures = vec![format!("{position}/{}", BinaryBytes(len)), speed];
        if let Ok(left) =
            Duration::try_from_secs_f64(len.saturating_sub(self.position) as f64 / rate)
        {
            figures.push(format!("{:#} left", HumanDuration(left)));
        }
        figures
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(name: &str) -> ProgressLine {
        let elapsed = Duration::from_millis(500);
        ProgressLine { name: name.to_owned(), position: 100 << 20, len: Some(700 << 20), elapsed }
    }

    #[test]
    fn the_rate_counts_the_time_before_the_bar_showed() {
        assert_eq!(line("a").fit(100).1, "100.00 MiB/700.00 MiB, 200.00 MiB/s, 3s left");
    }

    #[test]
    fn the_line_fits_any_terminal_even_with_wide_characters() {
        for columns in MIN_BAR_WIDTH..120 {
            for name in ["a-rather-long-name-for-a-file.tar", "日本語のとても長いファイル名.tar"]
            {
                let (shown, figures) = line(name).fit(columns);
                assert!(measure_text_width(&shown) + MIN_BAR_WIDTH + figures.len() <= columns);
                assert!(name.ends_with(&shown) && (columns < 50 || shown.ends_with(".tar")));
            }
        }
    }
}
