//! How the domain's types are kept in SQLite.

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSql, ToSqlOutput, ValueRef};

use crate::checks::engine::{Operation, RecordKey};
use crate::domain::model::HospitalCode;
use crate::domain::time::Timestamp;

impl ToSql for Operation {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(self.letter().into())
    }
}

impl FromSql for Operation {
    fn column_result(value: ValueRef) -> FromSqlResult<Operation> {
        Operation::from_letter(value.as_str()?).ok_or(FromSqlError::InvalidType)
    }
}

impl ToSql for Timestamp {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(self.unix().into())
    }
}

impl FromSql for Timestamp {
    fn column_result(value: ValueRef) -> FromSqlResult<Timestamp> {
        value.as_i64().map(Timestamp::from_unix)
    }
}

impl ToSql for HospitalCode {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        self.as_str().to_sql()
    }
}

impl FromSql for HospitalCode {
    fn column_result(value: ValueRef) -> FromSqlResult<HospitalCode> {
        value.as_str().map(HospitalCode::unchecked)
    }
}

impl ToSql for RecordKey {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        self.as_str().to_sql()
    }
}

impl FromSql for RecordKey {
    fn column_result(value: ValueRef) -> FromSqlResult<RecordKey> {
        value.as_str().map(|text| RecordKey::of([text]))
    }
}
