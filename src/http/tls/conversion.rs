//! Why a certificate or key file cannot be used, and the command that converts it.

use std::path::Path;

use memchr::memmem;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;

/// The tag that every DER file here starts with.
const SEQUENCE: u8 = 0x30;
/// The object identifier 1.2.840.113549.1.7, with its tag and length. A last byte names the kind.
const PKCS7_CONTENT: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07";
/// The version, 3, and then the start of the content.
const PKCS12_OPENING: &[u8] = b"\x02\x01\x03\x30";
/// The marks above stand within so many bytes of the start.
const HEAD: usize = 24;

/// Which of the two files of `[tls]`.
#[derive(Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum TlsFile {
    Certificate,
    Key,
}

/// A form that authorities and editors hand out, and that the daemon does not read.
#[derive(Clone, Copy)]
enum UnreadForm {
    Der,
    Pkcs7Der,
    Pkcs7Pem,
    Pkcs12,
    EncryptedKey,
    ByteOrderMark,
    Utf16,
}

fn head_holds(der: &[u8], mark: &[u8]) -> bool {
    memmem::find(&der[..der.len().min(HEAD)], mark).is_some()
}

impl UnreadForm {
    fn of(content: &[u8], file: TlsFile) -> Option<UnreadForm> {
        let holds = |text: &str| memmem::find(content, text.as_bytes()).is_some();
        let is_encrypted = holds("BEGIN ENCRYPTED PRIVATE KEY") || holds("Proc-Type: 4,ENCRYPTED");
        // Windows labels a PKCS#7 bundle as a certificate.
        let is_bundle = holds("BEGIN PKCS7")
            || CertificateDer::from_pem_slice(content)
                .is_ok_and(|der| head_holds(&der, PKCS7_CONTENT));
        match content {
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Some(UnreadForm::Utf16),
            _ if file == TlsFile::Key && is_encrypted => Some(UnreadForm::EncryptedKey),
            _ if file == TlsFile::Certificate && is_bundle => Some(UnreadForm::Pkcs7Pem),
            [0xef, 0xbb, 0xbf, b'-', ..] => Some(UnreadForm::ByteOrderMark),
            [SEQUENCE, ..] if !holds("-----BEGIN") => Some(UnreadForm::of_binary(content)),
            _ => None,
        }
    }

    fn of_binary(der: &[u8]) -> UnreadForm {
        if head_holds(der, PKCS12_OPENING) {
            UnreadForm::Pkcs12
        } else if head_holds(der, PKCS7_CONTENT) {
            UnreadForm::Pkcs7Der
        } else {
            UnreadForm::Der
        }
    }

    fn cause(self) -> &'static str {
        match self {
            UnreadForm::Der => "is DER, and not PEM",
            UnreadForm::Pkcs7Der | UnreadForm::Pkcs7Pem => {
                "is a PKCS#7 bundle, which holds certificates and no key"
            }
            UnreadForm::Pkcs12 => {
                "is a .pfx (PKCS#12) file, and not PEM. For an old one, add -legacy to the command"
            }
            UnreadForm::EncryptedKey => {
                "is encrypted, and the daemon has nobody to ask for the password"
            }
            UnreadForm::ByteOrderMark => "starts with a byte-order mark",
            UnreadForm::Utf16 => "is UTF-16, with a byte-order mark",
        }
    }

    /// `from` and `to` are quoted for a shell. A chain stays whole.
    fn command(self, file: TlsFile, from: &str, to: &str) -> Option<String> {
        use TlsFile::{Certificate, Key};
        use UnreadForm::{ByteOrderMark, Der, EncryptedKey, Pkcs7Der, Pkcs7Pem, Pkcs12, Utf16};
        Some(match (self, file) {
            (Pkcs7Der | Pkcs7Pem, Key) => return None,
            (Der, Certificate) => format!("openssl x509 -inform DER -in {from} -out {to}"),
            (Der, Key) => format!("openssl pkey -inform DER -in {from} -out {to}"),
            (Pkcs7Der, Certificate) => {
                format!("openssl pkcs7 -print_certs -inform DER -in {from} -out {to}")
            }
            (Pkcs7Pem, Certificate) => format!("openssl pkcs7 -print_certs -in {from} -out {to}"),
            (Pkcs12, Certificate) => format!("openssl pkcs12 -nokeys -in {from} -out {to}"),
            (Pkcs12, Key) => format!("openssl pkcs12 -nocerts -noenc -in {from} -out {to}"),
            (EncryptedKey, _) | (ByteOrderMark, Key) => {
                format!("openssl pkey -in {from} -out {to}")
            }
            (ByteOrderMark, Certificate) => {
                format!(
                    "openssl crl2pkcs7 -nocrl -certfile {from} | openssl pkcs7 -print_certs -out {to}"
                )
            }
            (Utf16, Certificate) => format!("iconv -f UTF-16 -t UTF-8 {from} > {to}"),
            (Utf16, Key) => format!("iconv -f UTF-16 -t UTF-8 {from} | openssl pkey -out {to}"),
        })
    }
}

fn quoted(path: &Path) -> String {
    format!("'{}'", path.display().to_string().replace('\'', r"'\''"))
}

/// `None` unless the file is in a form that is known, and not read.
pub fn advice(file: TlsFile, path: &Path) -> Option<String> {
    let form = UnreadForm::of(&std::fs::read(path).ok()?, file)?;
    let cause = format!("the {file} {} {}", path.display(), form.cause());
    let converted = path.with_file_name(format!("converted-{file}.pem"));
    Some(
        match form.command(file, &quoted(path), &quoted(&converted)) {
            Some(command) => {
                format!("{cause}. Convert it, and name the new file as tls.{file}:\n  {command}")
            }
            None => cause,
        },
    )
}

/// Such a key cannot be converted, and its certificate goes with it.
pub fn advice_on_unsupported_key(path: &Path) -> String {
    format!(
        "the key {} has an unsupported curve or size. The daemon takes the curves P-256 and P-384, Ed25519, \
         and RSA of 2048 to 4096 bits. Make a new key, and have its request signed:\n  \
         openssl req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -keyout {} -out {}",
        path.display(),
        quoted(&path.with_file_name("new-key.pem")),
        quoted(&path.with_file_name("new-request.csr")),
    )
}
