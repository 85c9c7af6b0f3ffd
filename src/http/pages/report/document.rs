//! The report itself: a director's page, then the tables.

use maud::{Markup, html};

use crate::domain::lang::Lang;
use crate::http::pages::charts::{levels_bar, levels_by_day, levels_legend};
use crate::http::pages::parts::{card, date_and_time, link, muted};
use crate::http::pages::table::{PageRow, table_of_class};
use crate::service::analysis::report::SpanReport;
use crate::service::output::span_report::{
    Panel, ReportCell, ReportRow, ReportTable, RowSpan, Standing, Topic, basis, headlines,
    standouts, tables,
};

pub struct ReportView<'a> {
    pub report: &'a SpanReport,
    pub lang: Lang,
    /// The address of a topic's CSV, where there is a daemon to ask.
    pub csv: &'a dyn Fn(Topic) -> Option<String>,
}

impl ReportView<'_> {
    pub fn issued(&self) -> Markup {
        html! { p #issued.muted { (self.lang.pick("Issued on ", "Emesso il ")) (date_and_time(self.report.issued)) } }
    }

    pub fn body(&self) -> Markup {
        let tables = tables(self.report, self.lang);
        html! {
            #summary.stack { (self.summary()) }
            @if !tables.is_empty() {
                #tables.stack {
                    (self.by_department())
                    @for table in &tables { (self.topic(table)) }
                }
            }
        }
    }

    fn summary(&self) -> Markup {
        let lang = self.lang;
        let headlines = headlines(self.report, lang);
        let standouts = standouts(self.report, lang);
        let lists = html! {
            .standouts {
                @for list in &standouts {
                    div { h3 { (list.title) } ol { @for (name, figure) in &list.entries { li { (name) ": " b { (figure) } } } } }
                }
            }
        };
        html! {
            section #coverage.card {
                h2 { (lang.pick("What this report rests on", "Su quali dati si basa")) }
                ul.basis { @for line in basis(self.report, lang) { li.gap[line.is_gap] { (line.text) } } }
            }
            @if !headlines.is_empty() {
                ul #headlines.headlines {
                    @for figure in &headlines { li { span { (figure.label) } b { (figure.value) } span.muted { (figure.change) } } }
                }
            }
            @if !standouts.is_empty() { #standouts { (card(lang.pick("Who stands out", "In evidenza"), lists)) } }
            @if self.report.current.all_departments.hours > 0 { (self.by_day()) }
        }
    }

    fn by_day(&self) -> Markup {
        let lang = self.lang;
        let figures = &self.report.current;
        let title = lang.pick(
            "Hours at each level, day by day",
            "Ore per livello, giorno per giorno",
        );
        let gaps = muted(lang.pick(
            "What is left empty is hours without a snapshot.",
            "Le parti vuote sono ore senza rilevazione.",
        ));
        let days = levels_by_day(title, &figures.days, 24 * figures.departments.len());
        card(title, html! { (days) (levels_legend(lang)) (gaps) })
    }

    fn by_department(&self) -> Markup {
        let figures = &self.report.current;
        if figures.departments.len() < 2 || figures.all_departments.hours == 0 {
            return html! {};
        }
        let title = self.lang.pick(
            "Hours at each level, by department",
            "Ore per livello, per reparto",
        );
        let mut departments: Vec<_> = figures.departments.iter().collect();
        departments.sort_by_key(|x| {
            std::cmp::Reverse(x.crowding.hours_by_level[3..].iter().sum::<usize>())
        });
        let bars = html! {
            .bars { @for x in departments { span { (x.name) } (levels_bar(x.crowding.hours_by_level, x.crowding.hours_expected)) } }
            (levels_legend(self.lang))
        };
        card(title, bars)
    }

    fn topic(&self, table: &ReportTable) -> Markup {
        let lang = self.lang;
        html! {
            section.card id=(<&str>::from(table.topic)) {
                .headline {
                    h2 { (table.title) }
                    @if let Some(address) = (self.csv)(table.topic) { span.screen-only { (link(&address, lang.pick("Download CSV", "Scarica CSV"))) } }
                }
                @for panel in table.panels() {
                    .panel {
                        @if panel.title(lang) != table.title { h3 { (panel.title(lang)) } }
                        (self.panel(table, panel))
                        (muted(panel.note(&self.report.limits).get(lang)))
                    }
                }
            }
        }
    }

    fn panel(&self, table: &ReportTable, panel: Panel) -> Markup {
        let lang = self.lang;
        let own: Vec<usize> = (0..table.columns.len())
            .filter(|index| table.columns[*index].panel == panel)
            .collect();
        // Each is a column's index, and then those of the columns beneath it.
        let stacks: Vec<&[usize]> = own
            .chunk_by(|_, next| table.columns[*next].standing == Standing::Beneath)
            .collect();
        let headings = stacks
            .iter()
            .map(|stack| table.columns[stack[0]].heading.get(lang));
        let headings: Vec<&str> = table
            .opening_headings(lang)
            .into_iter()
            .chain(headings)
            .collect();
        let line = |row: &ReportRow| {
            let gap = html! { @if let Some(gap) = &row.gap { " " b.gap { (gap.get(lang)) } } };
            let opening = [
                html! { (row.subject) },
                html! { (table.period_of(row)) (gap) },
            ];
            PageRow {
                cells: opening
                    .into_iter()
                    .chain(stacks.iter().map(|stack| self.cell(row, stack)))
                    .collect(),
                is_muted: row.span == RowSpan::Previous,
            }
        };
        let has_figures = |row: &ReportRow| {
            own.iter()
                .any(|index| !matches!(row.cells[*index], ReportCell::Nothing))
        };
        let rows = table
            .rows
            .iter()
            .filter(|row| row.span == RowSpan::Current || has_figures(row));
        table_of_class(
            "stacks figures",
            panel.title(lang),
            &headings,
            stacks.len(),
            rows.map(line),
        )
    }

    fn cell(&self, row: &ReportRow, stack: &[usize]) -> Markup {
        let beneath: Vec<String> = stack[1..]
            .iter()
            .filter_map(|index| match row.cells[*index] {
                ReportCell::Count(minutes) => Some(minutes.to_string()),
                _ => None,
            })
            .collect();
        html! {
            (row.cells[stack[0]].written(self.lang))
            @if !beneath.is_empty() { " " small { (beneath.join(" / ")) " min" } }
        }
    }
}
