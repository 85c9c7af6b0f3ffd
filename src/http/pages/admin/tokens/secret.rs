//! The box that shows a new token or sign-in link, once.

use anyhow::Result;
use maud::{Markup, html};
use qrcodegen::{QrCode, QrCodeEcc};

use crate::http::pages::Page;

/// The blank border that a camera needs, in modules.
const QUIET_ZONE: i32 = 4;

pub fn token(page: &Page, owner: &str, token: &str) -> Markup {
    html! {
        section.card.done role="status" {
            h2 { (page.t("Token of ", "Token di ")) (owner) }
            p { (page.t("Copy it now. It cannot be shown again.", "Copialo subito: non sarà più mostrato.")) }
            (to_copy(page, token))
        }
    }
}

pub fn link(page: &Page, owner: &str, link: &str) -> Result<Markup> {
    let advice = page.t(
        "It signs one browser in, within a day. Send it to that person only, or let their phone's camera read the code.",
        "Fa accedere un solo browser, entro un giorno. Mandalo solo a questa persona, o falle inquadrare il codice con il telefono.",
    );
    Ok(html! {
        section.card.done role="status" {
            h2 { (page.t("Sign-in link for ", "Link di accesso per ")) (owner) }
            p { (advice) }
            (to_copy(page, link))
            (qr_code(page, link)?)
        }
    })
}

fn to_copy(page: &Page, secret: &str) -> Markup {
    html! {
        pre #secret { (secret) }
        p { button #copy type="button" hidden data-done=(page.t("Copied", "Copiato")) { (page.t("Copy", "Copia")) } }
    }
}

fn qr_code(page: &Page, text: &str) -> Result<Markup> {
    let code = QrCode::encode_text(text, QrCodeEcc::Medium)?;
    let side = code.size() + 2 * QUIET_ZONE;
    let modules = (0..code.size()).flat_map(|y| (0..code.size()).map(move |x| (x, y)));
    let squares: String = modules
        .filter(|(x, y)| code.get_module(*x, *y))
        .map(|(x, y)| format!("M{} {}h1v1h-1z", x + QUIET_ZONE, y + QUIET_ZONE))
        .collect();
    let title = page.t("The link as a QR code", "Il link come codice QR");
    Ok(html! {
        svg #qr role="img" aria-label=(title) viewBox={ "0 0 " (side) " " (side) } { path d=(squares) {} }
    })
}
