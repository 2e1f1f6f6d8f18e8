//! Measurements as SVG plots.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::axis::Axis;
use crate::report::with_commas;
use crate::run::End;
use crate::{Error, Measurement};

const SIZE: (u32, u32) = (740, 380);
const LEGEND_WIDTH: u32 = 210;
const FONT: &str = "sans-serif";
/// Okabe and Ito's palette, which stays distinct under colour blindness.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const GREY: RGBColor = RGBColor(150, 150, 150);
/// A curve drops each point that lies less than this share beyond the last, so files stay small.
const CURVE_MIN_STEP: f64 = 0.03;

/// A drawn plot.
#[derive(Clone, Debug)]
pub struct Plot {
    /// Its name, which is fit for a file.
    pub name: String,
    /// The picture.
    pub svg: String,
}

struct Chart {
    x: Axis,
    y: Axis,
    lines: Vec<Line>,
}

struct Line {
    label: String,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
    /// The points to mark, each with whether its run was complete.
    marks: Vec<((f64, f64), bool)>,
}

/// One plot for each name: queries against the number that varies, or else rows confirmed against
/// queries. A hollow mark is a run that was stopped or unproven.
pub fn plots(measurements: &[Measurement]) -> Result<Vec<Plot>, Error> {
    let draw = |members: Vec<&Measurement>| {
        let name = members[0].plot.clone();
        let chart = match members[0].size.varied {
            Some((key, _)) => cost_chart(&members, key),
            None => progress_chart(&members),
        };
        let mut svg = String::new();
        let drawn = chart.draw(&name, SVGBackend::with_string(&mut svg, SIZE).into_drawing_area());
        drawn.map_err(|fault| Error::Plot { name: name.clone(), fault: fault.to_string() })?;
        Ok(Plot { name, svg })
    };
    group(measurements, |it| it.plot.clone()).into_iter().map(draw).collect()
}

/// The measurements with equal keys, in the order in which each key first comes.
fn group<'a>(
    measurements: impl IntoIterator<Item = &'a Measurement>,
    key: impl Fn(&Measurement) -> String,
) -> Vec<Vec<&'a Measurement>> {
    let mut groups: Vec<Vec<&Measurement>> = Vec::new();
    for it in measurements {
        match groups.iter_mut().find(|group| key(group[0]) == key(it)) {
            Some(group) => group.push(it),
            None => groups.push(vec![it]),
        }
    }
    groups
}

/// Names a run by what tells it from the others of its plot.
fn label(it: &Measurement, members: &[&Measurement]) -> String {
    let mut label = it.planner();
    if members.iter().any(|other| other.workload != it.workload) {
        label = format!("{}: {label}", it.workload);
    }
    if members.iter().any(|other| other.concurrency != it.concurrency) {
        label += &format!(", {} in flight", it.concurrency);
    }
    label
}

fn cost_chart(members: &[&Measurement], key: &'static str) -> Chart {
    let x = |it: &Measurement| it.size.varied.map_or(0.0, |(_, value)| value.get() as f64);
    let series = group(members.iter().copied(), |it| label(it, members));
    let line = |(runs, colour): (&Vec<&Measurement>, RGBColor)| {
        let mark =
            |it: &&Measurement| ((x(it), it.run.queries() as f64), it.run.end == End::Complete);
        let marks: Vec<_> = runs.iter().map(mark).collect();
        let points = marks.iter().map(|(point, _)| *point).collect();
        Line { label: label(runs[0], members), colour, points, marks }
    };
    let mut lines: Vec<Line> = series.iter().zip(COLOURS.into_iter().cycle()).map(line).collect();
    if members.iter().all(|it| it.workload == members[0].workload) {
        let points = series[0].iter().map(|it| (x(it), it.band_size.1 as f64)).collect();
        let label = "distinct skyline rows".to_owned();
        lines.push(Line { label, colour: GREY, points, marks: Vec::new() });
    }
    let points = || lines.iter().flat_map(|line| &line.points);
    let label = match key {
        "rows" => "rows, n",
        "dimensions" => "attributes, m",
        "domain" => "values of each attribute",
        "page_size" => "page size, k",
        other => other,
    };
    Chart {
        x: Axis::at(label, points().map(|point| point.0)),
        y: Axis::over("queries", points().map(|point| point.1)),
        lines,
    }
}

fn progress_chart(members: &[&Measurement]) -> Chart {
    let line = |(it, colour): (&&Measurement, RGBColor)| {
        let (run, mut points) = (&it.run, Vec::new());
        let point = |queries: usize| (queries as f64, run.confirmed_after(queries) as f64);
        let mut queries = 1;
        while queries < run.queries() {
            points.push(point(queries));
            queries += 1 + (queries as f64 * CURVE_MIN_STEP) as usize;
        }
        let end = point(run.queries());
        points.push(end);
        Line {
            label: label(it, members),
            colour,
            points,
            marks: vec![(end, run.end == End::Complete)],
        }
    };
    let lines = members.iter().zip(COLOURS.into_iter().cycle()).map(line).collect();
    let rows = members.iter().map(|it| it.run.confirmed_after(usize::MAX) as f64);
    Chart {
        x: Axis::over("queries", members.iter().map(|it| it.run.queries() as f64)).reaching(1.0),
        y: Axis::linear("rows confirmed", rows.fold(1.0, f64::max)),
        lines,
    }
}

impl Chart {
    fn draw(
        &self,
        title: &str,
        area: DrawingArea<SVGBackend, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        area.fill(&WHITE)?;
        let (left, legend) = area.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let mut chart = ChartBuilder::on(&left)
            .caption(title, (FONT, 20))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(72)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style((FONT, 15))
            .x_label_formatter(&|value| with_commas(*value as usize))
            .y_label_formatter(&|value| with_commas(*value as usize))
            .x_desc(self.x.label)
            .y_desc(self.y.label)
            .draw()?;

        for (line, top) in self.lines.iter().zip((50..).step_by(22)) {
            let stroke = line.colour.stroke_width(2);
            chart.draw_series(LineSeries::new(line.points.clone(), stroke))?;
            chart.draw_series(line.marks.iter().map(|(point, complete)| {
                Circle::new(*point, 4, if *complete { line.colour.filled() } else { stroke })
            }))?;
            legend.draw(&PathElement::new([(0, top + 6), (16, top + 6)], stroke))?;
            legend.draw(&Text::new(line.label.as_str(), (22, top), (FONT, 15)))?;
        }
        area.present()
    }
}
