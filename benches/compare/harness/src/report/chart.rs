//! Draws each case's ratio as a mark on a logarithmic axis, in SVG.

use std::fmt::{self, Write};

use crate::{
    Size,
    measure::{Outcome, Verdict},
};

const WIDTH: f64 = 860.0;
const LEFT: f64 = 210.0;
const RIGHT: f64 = WIDTH - 120.0;
const TOP: f64 = 112.0;
const ROW: f64 = 28.0;

/// The chart has a background of its own, so it stays readable on a page whose theme is not the system's.
const STYLE: &str = "\
text{font:13px system-ui,'DejaVu Sans',sans-serif;fill:#1f2328}
.title{font-size:16px;font-weight:600}.middle{text-anchor:middle}.end{text-anchor:end}
.page{fill:#fff}.band{fill:#888;opacity:.1}.grid{stroke:#888;opacity:.3}.even{stroke:#888}
.target{stroke:#1f2328;stroke-width:2.5}.missed{fill:#cf222e;font-weight:600}
circle{stroke-width:1.8}.hollow{fill-opacity:0}
.tokio{fill:#2f81f7;stroke:#2f81f7}.smol{fill:#e07b00;stroke:#e07b00}.threads{fill:#1a9e77;stroke:#1a9e77}
.other{fill:#a371f7;stroke:#a371f7}
@media (prefers-color-scheme:dark){.page{fill:#0d1117}text{fill:#e6edf3}.target{stroke:#e6edf3}.missed{fill:#ff7b72}}";

/// Places ratios between two powers of two.
struct Axis {
    low: i32,
    high: i32,
}

impl Axis {
    fn x(&self, ratio: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (ratio.log2() - f64::from(self.low)) / f64::from(self.high - self.low)
    }
}

pub fn draw(outcomes: &[Outcome]) -> Result<String, fmt::Error> {
    let marks: Vec<_> = outcomes.iter().filter_map(|outcome| Some((outcome, outcome.main_verdict()?))).collect();
    let rows: Vec<_> = marks.chunk_by(|a, b| a.0.case.row == b.0.case.row).collect();
    let powers = marks.iter().flat_map(|(_, verdict)| [verdict.ratio(), verdict.target.limit]).map(f64::log2);
    let axis = powers.fold(Axis { low: -1, high: 1 }, |axis, power| Axis {
        low: axis.low.min(power.floor() as i32),
        high: axis.high.max(power.ceil() as i32),
    });
    let bottom = TOP + ROW * rows.len() as f64;
    let height = bottom + 32.0;

    let mut svg = String::new();
    writeln!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" viewBox="0 0 {WIDTH} {height}">"#)?;
    writeln!(svg, r#"<style>{STYLE}</style><rect class="page" width="{WIDTH}" height="{height}" rx="6"/>"#)?;
    text(&mut svg, "title", (16.0, 26.0), "wakeq's time over its rival's: further left is faster")?;
    legend(&mut svg)?;
    for power in axis.low..=axis.high {
        let ratio = 2f64.powi(power);
        let label = if power < 0 { format!("1/{}", ratio.recip()) } else { ratio.to_string() };
        upright(&mut svg, if power == 0 { "even" } else { "grid" }, axis.x(ratio), TOP, bottom)?;
        for y in [TOP - 12.0, bottom + 14.0] {
            text(&mut svg, "middle", (axis.x(ratio), y), &label)?;
        }
    }
    for (index, marks) in rows.into_iter().enumerate() {
        let top = TOP + ROW * index as f64;
        if index % 2 == 0 {
            writeln!(svg, r#"<rect class="band" y="{top}" width="{WIDTH}" height="{ROW}"/>"#)?;
        }
        row(&mut svg, &axis, top, marks)?;
    }
    writeln!(svg, "</svg>")?;
    Ok(svg)
}

fn row(svg: &mut String, axis: &Axis, top: f64, marks: &[(&Outcome, Verdict)]) -> fmt::Result {
    let middle = top + ROW / 2.0;
    text(svg, "end", (LEFT - 14.0, middle), &marks[0].0.case.row)?;
    upright(svg, "target", axis.x(marks[0].1.target.limit), top + 3.0, top + ROW - 3.0)?;
    for (index, (outcome, verdict)) in marks.iter().enumerate() {
        let class = match outcome.case.setup {
            Some(setup) if setup.size == Size::Large => format!("{} hollow", setup.executor.name()),
            Some(setup) => setup.executor.name().into(),
            None => "other".into(),
        };
        // Staggered, so that equal ratios do not hide each other.
        let y = middle + 4.0 * (index as f64 - (marks.len() - 1) as f64 / 2.0);
        dot(svg, &class, (axis.x(verdict.ratio()), y))?;
    }
    let met = marks.iter().filter(|(_, verdict)| verdict.met()).count();
    let class = if met == marks.len() { "end" } else { "end missed" };
    text(svg, class, (WIDTH - 16.0, middle), &format!("{met} of {} met", marks.len()))
}

fn legend(svg: &mut String) -> fmt::Result {
    let keys = [("tokio", "on tokio"), ("smol", "on smol"), ("threads", "on plain threads"), ("other", "other cases")];
    for (index, (class, label)) in keys.into_iter().enumerate() {
        let x = 22.0 + 150.0 * index as f64;
        dot(svg, class, (x, 52.0))?;
        text(svg, "", (x + 12.0, 52.0), label)?;
    }
    upright(svg, "target", 622.0, 43.0, 61.0)?;
    text(svg, "", (634.0, 52.0), "target")?;
    text(svg, "", (16.0, 74.0), "Filled marks are 8-byte items, hollow marks 256-byte items.")
}

fn text(svg: &mut String, class: &str, (x, y): (f64, f64), text: &str) -> fmt::Result {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(svg, r#"<text class="{class}" x="{x:.1}" y="{:.1}">{text}</text>"#, y + 4.5)
}

fn dot(svg: &mut String, class: &str, (x, y): (f64, f64)) -> fmt::Result {
    writeln!(svg, r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="4"/>"#)
}

fn upright(svg: &mut String, class: &str, x: f64, top: f64, bottom: f64) -> fmt::Result {
    writeln!(svg, r#"<path class="{class}" d="M{x:.1} {top}V{bottom}"/>"#)
}
