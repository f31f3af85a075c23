//! Embassy tasks consume what a handler feeds them. Each role is played on the thread executor and on an interrupt one.

#![no_std]
#![no_main]

use cortex_m_rt::exception;
use embassy_executor::{InterruptExecutor, Spawner};
use firmware::{
    board, clock,
    feed::{Feed, ITEMS, Role},
};
use wakeq::time::EmbassyClock;

firmware::report_panics!();

static FEEDS: [Feed; 2] = [const { Feed::new() }; 2];
static URGENT: InterruptExecutor = InterruptExecutor::new();

#[embassy_executor::task(pool_size = 10)]
async fn play(feed: &'static Feed, role: Role) {
    feed.play(role, EmbassyClock::new()).await;
}

#[embassy_executor::main]
async fn main(thread: Spawner) {
    board::enable_software_interrupt();
    let executors = [thread.make_send(), URGENT.start(board::SoftwareInterrupt)];
    clock::start();
    for (side, feed) in FEEDS.iter().enumerate() {
        for (index, role) in Role::CAST.into_iter().enumerate() {
            executors[side ^ usize::from(index >= 3)].spawn(play(feed, role).unwrap());
        }
    }
}

#[exception]
fn SysTick() {
    clock::tick_embassy();
    FEEDS.iter().for_each(Feed::on_tick);
    if FEEDS.iter().all(Feed::is_done) {
        board::pass(format_args!("{ITEMS} items through each of 6 queues in {} ticks", clock::ticks()));
    }
}

#[exception]
unsafe fn DefaultHandler(_: i16) {
    // SAFETY: this is the handler of the interrupt that the executor was started on, and no other is enabled.
    unsafe { URGENT.on_interrupt() }
}
