//! Loading the files of a form, and unloading. A file's name is mere text here, and nothing is read by it.

use axum::body::Body;
use axum::extract::multipart::{Field, MultipartError};
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use axum::response::{IntoResponse, Response};
use retemesh_client::{Load, Loaded};
use retemesh_model::{decode_text, gather_text};
use retemesh_types::json::Json;
use retemesh_types::write::{File, FileKind};

use crate::fault::{Fault, Kind, Result};
use crate::fields::Fields;
use crate::gateway::Call;

/// Enough of a file to tell its kind by.
const TELLING_BYTES: usize = 256 << 10;

pub async fn load(mut call: Call) -> Result<Response> {
    let load = Load::new().limits(call.gateway.limits);
    let load = load.replace(call.parameters.flag("replace")?).lenient(call.parameters.flag("lenient")?);
    let body = Body::from(call.body().await?);
    let mut request = Request::from_parts(call.head, body);
    DefaultBodyLimit::disable().apply(&mut request);
    let files = files_of(request).await?;
    Ok(summary(call.client.load(files.into_iter().fold(load, Load::upload)).await?))
}

pub async fn unload(call: Call) -> Result<Response> {
    call.parameters.required("name")?;
    let names: Vec<String> = call.parameters.all("name").map(Into::into).collect();
    Ok(summary(call.client.unload(names).await?))
}

fn summary(Loaded { version, objects, patterns, warnings, .. }: Loaded) -> Response {
    let fields = Fields::new().with("version", version).with("objects", objects).with("patterns", patterns);
    fields.with("warnings", Json(&warnings[..])).into_response()
}

async fn files_of(request: Request) -> Result<Vec<File>> {
    let form = Multipart::from_request(request, &()).await;
    let mut form = form.map_err(|_| no_form("the body is not `multipart/form-data`".into()))?;
    let mut files = Vec::new();
    while let Some(field) = form.next_field().await.map_err(malformed)? {
        files.push(file_of(field).await?);
    }
    if files.is_empty() { Err(no_form("the form has no file".into())) } else { Ok(files) }
}

async fn file_of(field: Field<'_>) -> Result<File> {
    let is_model = match field.name().unwrap_or_default() {
        "file" => false,
        "model" => true,
        other => return Err(no_form(format!("the form has a field `{other}`, and takes only `file` and `model`"))),
    };
    let name = field.file_name().filter(|name| !name.is_empty()).map(|name| name.replace('\\', "/"));
    let name = name.ok_or_else(|| no_form("a field of the form has no file name".into()))?;
    let bytes = Vec::from(field.bytes().await.map_err(malformed)?);
    let start = || decode_text(bytes[..bytes.len().min(TELLING_BYTES)].to_vec());
    let kind = if is_model { FileKind::Model } else { gather_text(&name, &start())?.kind };
    Ok(File { path: format!("/{}", name.trim_start_matches('/')), name, kind, in_folder: false, bytes })
}

fn malformed(error: MultipartError) -> Fault {
    no_form(format!("the form is malformed: {}", error.body_text()))
}

fn no_form(message: String) -> Fault {
    Fault::new(Kind::Input, message).with_help("send files as `curl -F file=@a.ecore -F file=@b.xmi` does")
}
