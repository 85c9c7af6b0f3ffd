//! What a flow's rules know besides the record in hand.

use std::any::Any;
use std::sync::Arc;

use anyhow::Result;

use super::View;

/// A value of the flow's own choosing. The engine only carries it to the rules.
#[derive(Clone, Default)]
pub struct Facts(Option<Arc<dyn Any + Send + Sync>>);

impl Facts {
    pub fn of(value: impl Any + Send + Sync) -> Facts {
        Facts(Some(Arc::new(value)))
    }

    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.as_ref()?.downcast_ref()
    }
}

/// Judges the whole submission with the facts so far, and tells of each record whether it would be
/// accepted.
pub type Pass<'a> = &'a dyn Fn(Facts, &mut dyn FnMut(&View, bool)) -> Result<()>;

/// Gathers, in as many passes as it needs, the facts for the pass that reports.
pub type Survey = fn(Pass) -> Result<Facts>;
