//! What a flow's rules know besides the record in hand.

use std::any::Any;
use std::sync::Arc;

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
