//! The core of an upload service: one writer, many readers, tenants that see only their own
//! uploads, and expiry.
//!
//! ```sh
//! cargo run --release -p boldsc --example upload_service
//! ```

use std::{
    path::Path,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, SystemTime},
};

use boldsc::{Boldsc, Journal, Result, Time, prelude::*};

type Uploads = Boldsc<Hamming>;

const DAY: Duration = Duration::from_secs(86_400);

/// What the handlers ask of the writer.
enum Change {
    Add { tenant: String, hash: [u8; 8], at: SystemTime },
    ExpireBefore(SystemTime),
}

/// A change, and where to say that it is durable.
type Request = (Change, mpsc::Sender<()>);

fn create(path: &Path) -> Result<Uploads> {
    let mut uploads = Boldsc::create(path, Hamming::new(64))?;
    uploads.set_indexed_fields(&["tenant", "added"])?;
    // Under the log, readers work beside the writer.
    uploads.set_journal(Journal::Wal)?;
    Ok(uploads)
}

/// The one writer. Whatever has arrived shares a commit, and is acknowledged after it.
fn write(mut uploads: Uploads, requests: &mpsc::Receiver<Request>) -> Result<()> {
    let mut next_id = uploads.last_id()?.map_or(0, |last| last + 1);
    while let Ok(first) = requests.recv() {
        let mut waiting = Vec::new();
        for (change, done) in [first].into_iter().chain(requests.try_iter().take(1000)) {
            match change {
                Change::Add { tenant, hash, at } => {
                    let added = Time::from(at).to_string();
                    let fields = Fields::new().with("tenant", tenant).with("added", added);
                    uploads.insert_with(next_id, &hash, &fields)?;
                    next_id += 1;
                }
                Change::ExpireBefore(limit) => {
                    uploads.remove_matching(&[Condition::less("added", Time::from(limit))])?;
                }
            }
            waiting.push(done);
        }
        uploads.commit()?;
        for done in waiting {
            // A handler that has gone away needs no answer.
            let _ = done.send(());
        }
    }
    Ok(())
}

/// Says whether the change was committed.
fn ask(writer: &mpsc::Sender<Request>, change: Change) -> bool {
    let (done, committed) = mpsc::channel();
    writer.send((change, done)).is_ok() && committed.recv().is_ok()
}

/// The tenant is compared as text. As the number 1000 it would also equal the tenant `1e3`.
fn of_tenant(tenant: &str) -> [Condition; 1] {
    [Condition::equal("tenant", tenant)]
}

/// Stores five pictures, each twice, ten days apart, and counts the duplicates that it notices.
fn handle(tenant: &str, reader: &Uploads, writer: &mpsc::Sender<Request>) -> Result<usize> {
    let mut duplicates = 0;
    for (age, noise) in [(35, 0), (25, 1)] {
        for picture in 1..=5u64 {
            let hash = (picture.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ noise).to_le_bytes();
            let near = reader.search(&hash, Search::range(4.0).matching(&of_tenant(tenant)))?;
            duplicates += near.neighbors.len();
            let at = SystemTime::now() - age * DAY;
            assert!(ask(writer, Change::Add { tenant: tenant.to_owned(), hash, at }));
        }
    }
    Ok(duplicates)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("uploads.index");
    let uploads = create(&path)?;
    let (writer, requests) = mpsc::channel();
    let writing = thread::spawn(move || write(uploads, &requests));

    // All handlers share one reader, and so one cache. Each call sees the latest commit.
    let reader = Arc::new(Boldsc::open_read_only(&path, Hamming::new(64))?);
    let handlers = ["acme", "1000", "1e3"].map(|tenant| {
        let reader = reader.clone();
        let writer = writer.clone();
        (tenant, thread::spawn(move || handle(tenant, &reader, &writer)))
    });
    for (tenant, handler) in handlers {
        let duplicates = handler.join().map_err(|_| "a handler panicked")??;
        println!("{tenant} uploaded {duplicates} duplicates");
        assert_eq!(duplicates, 5);
    }

    assert!(ask(&writer, Change::ExpireBefore(SystemTime::now() - 30 * DAY)));
    let acme = of_tenant("acme");
    println!(
        "after expiry, acme has {} of {} uploads",
        reader.count_matching(&acme)?,
        reader.len()
    );

    let mut first = 0;
    loop {
        let page = reader.iter_from(first, &acme).take(2).collect::<Result<Vec<_>>>()?;
        let Some((last, ..)) = page.last() else { break };
        println!("a page: {:?}", page.iter().map(|record| record.0).collect::<Vec<_>>());
        first = last + 1;
    }

    drop(writer);
    Ok(writing.join().map_err(|_| "the writer panicked")??)
}
