//! Embassy tasks that wait on one empty queue are not polled again, and the core sleeps.

#![no_std]
#![no_main]

use cortex_m_rt::exception;
use embassy_executor::{InterruptExecutor, Spawner};
use firmware::{
    board, clock,
    idle::{Idle, TASKS},
};

firmware::report_panics!();

static ON_INTERRUPT: Idle = Idle::new();
static ON_THREAD: Idle = Idle::new();
static URGENT: InterruptExecutor = InterruptExecutor::new();

#[embassy_executor::task(pool_size = TASKS)]
async fn wait(idle: &'static Idle) {
    idle.wait().await;
}

#[embassy_executor::main]
async fn main(thread: Spawner) {
    board::enable_software_interrupt();
    let urgent = URGENT.start(board::SoftwareInterrupt);
    (0..TASKS).for_each(|_| urgent.spawn(wait(&ON_INTERRUPT).unwrap()));
    clock::start();

    // QEMU does not sleep on the thread executor's `wfe`, so sleeps are counted while the other one has the tasks.
    let mut sleeps = 0;
    while !ON_INTERRUPT.is_done() {
        cortex_m::asm::wfi();
        sleeps += 1;
    }
    ON_INTERRUPT.check_sleeps(sleeps);

    (0..TASKS).for_each(|_| thread.spawn(wait(&ON_THREAD).unwrap()));
}

#[exception]
fn SysTick() {
    ON_INTERRUPT.on_tick();
    ON_THREAD.on_tick();
    if ON_THREAD.is_done() {
        board::pass(format_args!("{TASKS} tasks polled twice each on both executors, and one sleep a tick"));
    }
}

#[exception]
unsafe fn DefaultHandler(_: i16) {
    // SAFETY: this is the handler of the interrupt that the executor was started on, and no other is enabled.
    unsafe { URGENT.on_interrupt() }
}
