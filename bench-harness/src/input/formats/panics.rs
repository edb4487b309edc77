//! The crates that read Parquet and workbooks may panic on a damaged file. That becomes an error.

use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

use anyhow::{Result, bail};

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `read`, whose state must not be used again after an error.
pub(crate) fn as_errors<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    // Every other panic is still reported by the hook that was there.
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CATCHING.get() {
                report(info);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_CATCHING.set(was_catching);
    let Ok(result) = result else { bail!("the file is damaged") };
    result
}
