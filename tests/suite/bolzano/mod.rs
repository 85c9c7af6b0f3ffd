//! Bolzano's 118 flow: every check, the joins, loading and the exports.
