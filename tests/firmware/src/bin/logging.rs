//! wakeq's errors and values through `defmt`, for an item type that `defmt` cannot format.

#![no_std]
#![no_main]

use core::cell::RefCell;

use cortex_m_rt::entry;
use critical_section::Mutex;
use firmware::board;
use heapless::Vec;
use wakeq::deque;

firmware::report_panics!();

static FRAME: Mutex<RefCell<Vec<u8, 64>>> = Mutex::new(RefCell::new(Vec::new()));

#[defmt::global_logger]
struct Recorder;

// SAFETY: only the main code logs, and never from within a log call.
unsafe impl defmt::Logger for Recorder {
    fn acquire() {}
    unsafe fn flush() {}
    unsafe fn release() {}

    unsafe fn write(bytes: &[u8]) {
        critical_section::with(|section| FRAME.borrow_ref_mut(section).extend_from_slice(bytes).unwrap());
    }
}

/// The bytes that stand for `value` on the wire.
fn frame(value: &impl defmt::Format) -> Vec<u8, 64> {
    defmt::println!("{}", value);
    // The first two name the log call.
    critical_section::with(|section| Vec::from_slice(&FRAME.replace(section, Vec::new())[2..]).unwrap())
}

struct Opaque;

#[entry]
fn main() -> ! {
    let queue = deque::Queue::<Opaque, 3>::new();
    let empty = frame(&queue.try_pop().err().unwrap());
    while queue.try_push(Opaque).is_ok() {}
    let full = frame(&queue.try_push(Opaque).unwrap_err());
    assert_eq!(full, frame(&queue.try_push(Opaque).unwrap_err()));
    queue.close();
    let closed = frame(&queue.try_push(Opaque).unwrap_err());
    assert!(empty != full && full != closed && closed != empty, "two errors are logged alike");

    assert!(queue.try_pop().is_ok());
    let status = frame(&queue.status());
    assert!(status.ends_with(&[2, 0, 0, 0, 3, 0, 0, 0, 1]), "{status:?} lacks the length, the limit or the close");
    board::pass(format_args!("an error takes {} bytes, and a status {}", full.len(), status.len()))
}
