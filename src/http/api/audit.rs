use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};

use super::page_size;
use crate::domain::time::Bound;
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::store::{AuditAction, AuditEntry, Role};

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AuditQuery {
    #[param(inline)]
    action: Option<AuditAction>,
    /// The last day or minute.
    to: Option<Bound>,
    #[param(minimum = 1, maximum = 10000, default = 100)]
    limit: Option<usize>,
}

#[derive(Serialize, utoipa::ToSchema)]
#[schema(as = Trail)]
pub struct AuditTrail {
    entries: Vec<AuditEntry>,
}

/// Who did what (admins)
#[utoipa::path(get, path = "/api/v1/audit", tag = "operations", params(AuditQuery), responses((status = 200, description = "Newest first", body = AuditTrail)))]
pub async fn list(
    State(app): State<App>,
    caller: Caller,
    Query(filter): Query<AuditQuery>,
) -> Result<Json<AuditTrail>, Problem> {
    caller.require(Role::Admin)?;
    let limit = page_size(filter.limit, 100, 10_000)?;
    app.blocking(move |service| {
        Ok(Json(AuditTrail {
            entries: service
                .store
                .audit_trail(filter.action, filter.to.map(Bound::last), limit)?,
        }))
    })
    .await
}
