//! The chart of size against speed, as SVG.

use super::race::Outcome;

const PANEL_WIDTH: f64 = 400.0;
const PLOT_WIDTH: f64 = 340.0;
const LEFT: f64 = 55.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 290.0;

/// The ends of the speed axis, which is logarithmic, in MB/s.
const SLOWEST: f64 = 30.0;
const FASTEST: f64 = 6000.0;

pub fn draw(panels: &[(&str, Vec<Outcome>)]) -> String {
    let width = LEFT + PANEL_WIDTH * panels.len() as f64 - 30.0;
    let mut lines = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} 335" font-family="sans-serif" font-size="11">"#),
        format!(r#"<rect width="{width}" height="335" fill="white"/>"#),
        r#"<text transform="translate(14 165) rotate(-90)" text-anchor="middle">archive size (lower is better)</text>"#.to_owned(),
    ];
    for (index, (title, outcomes)) in panels.iter().enumerate() {
        lines.extend(panel(title, outcomes, LEFT + PANEL_WIDTH * index as f64));
    }
    lines.join("\n") + "\n</svg>\n"
}

fn panel(title: &str, outcomes: &[Outcome], left: f64) -> Vec<String> {
    let percents = || outcomes.iter().map(|outcome| outcome.percent / 10.0);
    let (least, most) = (
        10.0 * percents().fold(10.0, f64::min).floor(),
        10.0 * (percents().fold(0.0, f64::max) - 0.01).ceil(),
    );
    let x = |speed: f64| left + PLOT_WIDTH * (speed / SLOWEST).ln() / (FASTEST / SLOWEST).ln();
    let y = |percent: f64| BOTTOM - (BOTTOM - TOP) * (percent - least) / (most - least);
    let text = |x: f64, y: f64, anchor: &str, style: &str, text: &str| {
        format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}" {style}>{text}</text>"#)
    };
    let rule = |path: String| format!(r#"<path d="{path}" stroke="gainsboro"/>"#);

    let middle = left + PLOT_WIDTH / 2.0;
    let mut lines = vec![
        text(middle, 20.0, "middle", r#"font-size="14" font-weight="bold""#, title),
        text(middle, BOTTOM + 34.0, "middle", "", "compression, MB/s (right is faster)"),
    ];
    for speed in [30.0, 100.0, 300.0, 1000.0, 3000.0] {
        lines.push(rule(format!("M{:.0} {TOP}V{BOTTOM}", x(speed))));
        lines.push(text(x(speed), BOTTOM + 15.0, "middle", "", &speed.to_string()));
    }
    for percent in (least as u32..=most as u32).step_by(10) {
        lines.push(rule(format!("M{left} {:.0}h{PLOT_WIDTH}", y(percent.into()))));
        lines.push(text(left - 4.0, y(percent.into()) + 4.0, "end", "", &format!("{percent}%")));
    }

    // A label goes above its point, or else wherever nearby no other is yet.
    let mut taken: Vec<(f64, f64)> =
        outcomes.iter().map(|outcome| (x(outcome.speeds[0]), y(outcome.percent) + 4.0)).collect();
    for outcome in outcomes {
        let (x, y) = (x(outcome.speeds[0]), y(outcome.percent));
        let is_free = |&(x, y): &(f64, f64)| {
            let is_apart =
                |other: &(f64, f64)| (other.0 - x).abs() > 40.0 || (other.1 - y).abs() > 10.5;
            y <= BOTTOM && taken.iter().all(is_apart)
        };
        let places = [(x, y - 8.0), (x, y + 16.0), (x + 41.0, y + 4.0), (x, y - 20.0)];
        let label = places.into_iter().find(is_free).unwrap_or(places[0]);
        taken.push(label);
        let fill = format!(
            r#"fill="{}""#,
            if outcome.name.starts_with("huff") { "firebrick" } else { "slategray" }
        );
        lines.push(format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="4" {fill}/>"#));
        lines.push(text(label.0, label.1, "middle", &fill, outcome.name));
    }
    lines
}
