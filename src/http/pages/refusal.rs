//! A problem, as a page in the reader's language.

use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use maud::html;

use super::Page;
use super::parts::prose;
use crate::domain::lang::Lang;
use crate::http::headers::is_navigation;
use crate::http::{App, Problem};

/// A title, and what to say where the problem has no Italian of its own.
fn in_italian(status: u16) -> (&'static str, &'static str) {
    match status {
        401 => ("Accesso richiesto", "il token è sconosciuto o revocato"),
        403 => (
            "Operazione non consentita",
            "questo accesso non la permette",
        ),
        404 | 405 => ("Pagina non trovata", "a questo indirizzo non c'è nulla"),
        408 => (
            "Invio interrotto",
            "il file è arrivato troppo lentamente; nulla è stato salvato",
        ),
        409 => (
            "Operazione non possibile",
            "nel frattempo qualcosa è cambiato",
        ),
        413 => (
            "File troppo grande",
            "il file supera i limiti del servizio; nulla è stato salvato",
        ),
        429 => ("Troppe richieste", "riprova tra un minuto"),
        503 => (
            "Servizio non disponibile",
            "il disco è pieno, occupato o in sola lettura; nulla è stato salvato, riprova più tardi",
        ),
        500.. => (
            "Errore del servizio",
            "la richiesta non è riuscita e non ha cambiato nulla; la causa è nel log",
        ),
        _ => ("Richiesta non valida", "un valore non è nella forma attesa"),
    }
}

pub fn reason(problem: &Problem, lang: Lang) -> &str {
    lang.pick(
        &problem.detail,
        problem
            .italian
            .as_deref()
            .unwrap_or(in_italian(problem.status).1),
    )
}

pub async fn explaining<F: Future<Output = Response>>(
    app: &App,
    request: Request,
    next: impl FnOnce(Request) -> F,
) -> Response {
    if !is_navigation(&request) {
        return next(request).await;
    }
    let (parts, body) = request.into_parts();
    let page = Page::of(&parts, app.service.purpose);
    let response = next(Request::from_parts(parts, body)).await;
    let Some(problem) = response.extensions().get::<Problem>() else {
        return response;
    };
    let title = page.t(problem.title, in_italian(problem.status).0);
    // Only the English names the value or the limit.
    let has_detail =
        page.lang == Lang::It && problem.italian.is_none() && matches!(problem.status, 400 | 413);
    let body = html! {
        h1 { (title) }
        p #refusal.alarm role="alert" {
            (prose(reason(problem, page.lang)))
            @if has_detail { " (" span lang="en" { (prose(&problem.detail)) } ")" }
        }
        p { a href="/" { (page.t("To the board", "Vai al quadro")) } }
    };
    (response.status(), page.render(title, body)).into_response()
}
