//! Tables that fit any screen: on a phone, a wide one shows each row as a block of labelled values.

use maud::{Markup, html};

/// With more columns than this, a table stacks.
const FITS_A_PHONE: usize = 3;

#[derive(Default)]
pub struct PageRow {
    pub cells: Vec<Markup>,
    pub is_muted: bool,
}

/// A [`PageRow`] of anything that a template can show.
macro_rules! row {
    ($($cell:expr),* $(,)?) => {
        $crate::http::pages::table::PageRow { cells: vec![$(maud::Render::render(&$cell)),*], is_muted: false }
    };
}
pub(super) use row;

/// The last `numeric` columns are right-aligned.
pub fn table(
    name: &str,
    columns: &[impl AsRef<str>],
    numeric: usize,
    rows: impl IntoIterator<Item = PageRow>,
) -> Markup {
    let class = if columns.len() > FITS_A_PHONE {
        "stacks"
    } else {
        ""
    };
    table_of_class(class, name, columns, numeric, rows)
}

pub fn table_of_class(
    class: &str,
    name: &str,
    columns: &[impl AsRef<str>],
    numeric: usize,
    rows: impl IntoIterator<Item = PageRow>,
) -> Markup {
    let is_numeric = |index: usize| index + numeric >= columns.len();
    let label = |index: usize| {
        if class.contains("stacks") {
            columns.get(index).map(AsRef::as_ref)
        } else {
            None
        }
    };
    html! {
        .scroll tabindex="0" role="group" aria-label=(name) {
            table.(class) {
                thead { tr {
                    @for (index, column) in columns.iter().enumerate() { th.n[is_numeric(index)] scope="col" { (column.as_ref()) } }
                } }
                tbody {
                    @for row in rows {
                        tr.muted[row.is_muted] {
                            @for (index, cell) in row.cells.iter().enumerate() {
                                td.n[is_numeric(index)] data-label=[label(index)] { (cell) }
                            }
                        }
                    }
                }
            }
        }
    }
}
