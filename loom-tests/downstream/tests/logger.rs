//! One model, run on both versions of the logger.

#![cfg(loom)]

use loom_downstream::{flush, flush_racy};
use wakeq::mpmc::{self, Receiver};

fn logs_the_last_line(flush: fn(&Receiver<String>, &mut Vec<String>) -> bool) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(2);
    model.check(move || {
        let (tx, rx) = mpmc::channel(1);
        let writer = loom::thread::spawn(move || tx.try_push("goodbye".to_owned()).unwrap());

        let mut log = Vec::new();
        let stopped = flush(&rx, &mut log);
        writer.join().unwrap();
        assert!(stopped || flush(&rx, &mut log), "the logger never stops");
        assert_eq!(log, ["goodbye"], "the last line was lost");
    });
}

#[test]
#[should_panic = "the last line was lost"]
fn loom_finds_the_race() {
    logs_the_last_line(flush_racy);
}

#[test]
fn corrected_logger_loses_nothing() {
    logs_the_last_line(flush);
}
