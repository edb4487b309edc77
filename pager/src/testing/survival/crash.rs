//! Power loss and failing I/O.

use metric_core::Error;

use super::{
    kit::{Kit, cramped},
    workload::{Ledger, blank},
};
use crate::{
    OpenOptions,
    block::testing::{Fault, FaultVolume, Op, SyncKind},
};

/// The recovery from every so many crashes is itself stopped, at each of its steps.
const RECOVERIES: u64 = 40;

/// Each fault is tried at about this many places, spread over the workload.
const PLACES: u64 = 40;

fn reopen(
    kit: &Kit<str>,
    volume: FaultVolume,
    open: OpenOptions,
    ledger: &Ledger,
) -> Result<(), String> {
    ledger.judge(kit, &*kit.open(volume, open).map_err(|error| error.to_string())?)
}

/// Cuts the power at each step in turn, and stops at the first crash that loses something.
fn crash_everywhere(kit: &Kit<str>, omitted: Option<SyncKind>) -> Result<u64, String> {
    for step in 0.. {
        let (volume, mut ledger) = (blank(kit), Ledger::default());
        omitted.into_iter().for_each(|kind| volume.skip_syncs(kind));
        volume.lose_power(step);
        let outcome = ledger.run(kit, &volume);
        let at = |cause| format!("after a crash at step {step}: {cause}");
        // A reader and a writer recover in different ways.
        for seed in (step * 5..).take(if ledger.stopped_in_commit { 4 } else { 1 }) {
            let open = if seed % 2 == 0 { cramped() } else { cramped().read_only() };
            reopen(kit, volume.survivor(seed), open, &ledger).map_err(at)?;
        }
        if step % RECOVERIES == RECOVERIES - 1 {
            crash_in_recovery(kit, || volume.survivor(step), &ledger).map_err(at)?;
        }
        if !volume.tripped() {
            outcome.unwrap();
            return Ok(step);
        }
    }
    unreachable!()
}

fn crash_in_recovery(
    kit: &Kit<str>,
    crashed: impl Fn() -> FaultVolume,
    ledger: &Ledger,
) -> Result<(), String> {
    for step in 0.. {
        let volume = crashed();
        volume.lose_power(step);
        drop(kit.open(volume.clone(), cramped()));
        reopen(kit, volume.survivor(step), cramped(), ledger)
            .map_err(|cause| format!("and another at step {step} of the recovery: {cause}"))?;
        if !volume.tripped() {
            break;
        }
    }
    Ok(())
}

pub(super) fn power_loss(kit: &Kit<str>) {
    let steps = crash_everywhere(kit, None).unwrap();
    assert!(steps > 100, "the workload took only {steps} steps");
}

pub(super) fn omitted_syncs(kit: &Kit<str>) {
    for kind in [SyncKind::Journal, SyncKind::Pages, SyncKind::Header, SyncKind::Directory] {
        let outcome = crash_everywhere(kit, Some(kind));
        assert!(outcome.is_err(), "nothing was lost without the syncs of the {kind:?}");
    }
}

pub(super) fn failing_io(kit: &Kit<str>) {
    let whole = blank(kit);
    Ledger::default().run(kit, &whole).unwrap();
    let faults = [
        (Op::Read, Fault::Once),
        (Op::Read, Fault::Forever),
        (Op::Write, Fault::Once),
        (Op::Write, Fault::DiskFull),
        (Op::Sync, Fault::Once),
    ];
    for (op, fault) in faults {
        let (count, mut failures) = (whole.count(op), 0);
        for after in (0..count).step_by(count.div_ceil(PLACES) as usize) {
            let (volume, mut ledger) = (blank(kit), Ledger::default());
            let case = format!("{fault:?} at {op:?} {after}");
            volume.fail(op, after, fault);
            match ledger.run(kit, &volume) {
                Err(Error::Io { .. }) => failures += 1,
                // The fault fell on the tidying up after the last commit, or needed no more room.
                Ok(()) => {}
                Err(other) => panic!("{case}: {other}"),
            }
            volume.heal();
            reopen(kit, volume, cramped(), &ledger)
                .unwrap_or_else(|cause| panic!("{case}: {cause}"));
        }
        assert!(failures > count.min(PLACES) / 3, "{fault:?} at {op:?} failed {failures} times");
    }
}
