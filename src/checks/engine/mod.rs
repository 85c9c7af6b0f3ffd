//! The rule engine: layouts, records, rules and findings. It knows no flow.

mod aftermath;
mod batch;
mod checker;
mod closings;
mod condition;
mod context;
mod declare;
mod event;
mod excerpt;
mod facts;
mod finding;
mod flow;
mod key;
mod kind;
mod layout;
mod ledger;
mod operation;
mod record;
mod rule;
mod severity;
mod shape;
mod spill;
mod stored;
mod view;
pub mod write;
pub mod xsd;

pub use batch::Batch;
pub use checker::{Checker, Judgement};
use closings::Closings;
pub use condition::{Condition, absent, is, is_not, present};
pub use context::{Context, Cx, Prerequisite, Scope};
pub use declare::Rules;
pub use event::{Breach, Event, EventPart, Events, Member, SurveyInput, Verdicts};
pub use facts::Facts;
pub use finding::{CodeCount, Counts, Finding, NotChecked, Outcome};
pub use flow::{Cadence, Flow, RecordIdentity};
pub use key::{KeyHash, RecordKey};
pub use kind::FieldKind;
pub(crate) use layout::layout;
pub use layout::{Field, Layout, Node, Privacy, Syntax};
pub use ledger::KeyState;
pub use operation::Operation;
pub use record::{Fault, Record};
pub use rule::{Moment, Rule, RuleResult, RuleStatus};
pub use severity::Severity;
pub use spill::{SpillList, json_lines};
pub use stored::{Identify, InnerKey, NothingStored, Stored, StoredRow};
pub use view::View;

/// Codes that mean the same in every flow.
pub mod code {
    pub const UNREADABLE: &str = "0000";
    pub const BROKEN_RECORD: &str = "0003";
    pub const CLOSED_MONTH: &str = "0004";
    pub const MEETS_ANOTHER_MONTH: &str = "0005";
    pub const TAKEN_TOGETHER: &str = "0006";
    pub const UNKNOWN_FIELD: &str = "N001";
    pub const ZERO_RESTORED: &str = "N002";
    pub const NO_RECORDS: &str = "N003";
    pub const CANCELLED_ALONE: &str = "N004";
}
