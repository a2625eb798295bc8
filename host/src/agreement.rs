//! Letting all ranks of a run end together when one of them meets an error.

use splitflow_kernel::Ranks;

use crate::Error;

/// The result of this rank, unless any has an error: then all get that of the first. All must call it.
pub fn agree<T>(ranks: &Ranks, result: Result<T, Error>) -> Result<T, Error> {
    let Some(first) = ranks.first(result.is_err()).filter(|_| ranks.is_spread()) else {
        return result;
    };
    let own = result
        .as_ref()
        .err()
        .map(|error| [&[u8::from(error.is_bad_input())], error.to_string().as_bytes()].concat());
    let told = ranks.broadcast(first, || own.unwrap_or_default());
    let message =
        format!("on rank {first}: {}", String::from_utf8_lossy(told.get(1..).unwrap_or_default()));
    match told.first() {
        _ if ranks.rank() == first => result,
        Some(1) => Err(Error::Input(message)),
        _ => Err(Error::Failed(message)),
    }
}
