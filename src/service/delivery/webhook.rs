//! A notification as each kind of webhook wants it.

use anyhow::Result;
use serde_json::{Value, json};

use crate::config::BodyFormat;
use crate::crowding::alerts::Notification;

const DISCORD_LENGTH: usize = 2000;

pub fn body(notification: &Notification, format: BodyFormat) -> Result<Value> {
    let text = &notification.text;
    Ok(match format {
        BodyFormat::Json => {
            let mut whole = serde_json::to_value(notification)?;
            if notification.test {
                whole["kind"] = "test".into();
            }
            whole
        }
        BodyFormat::Text => json!({"text": text}),
        BodyFormat::Discord => {
            json!({"content": shortened(notification, DISCORD_LENGTH), "allowed_mentions": {"parse": []}})
        }
        BodyFormat::Teams => {
            let card = json!({
                "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
                "type": "AdaptiveCard",
                "version": "1.2",
                "body": [{"type": "TextBlock", "text": text, "wrap": true}],
                "actions": [{"type": "Action.OpenUrl", "title": "nedocs", "url": notification.link}],
            });
            let attachment =
                json!({"contentType": "application/vnd.microsoft.card.adaptive", "content": card});
            json!({"type": "message", "attachments": [attachment]})
        }
    })
}

/// A long surge plan is cut, and the link stays.
fn shortened(Notification { text, link, .. }: &Notification, length: usize) -> String {
    if text.len() <= length {
        return text.clone();
    }
    let ending = format!("… {link}");
    format!(
        "{}{ending}",
        &text[..text.floor_char_boundary(length.saturating_sub(ending.len()))]
    )
}
