//! Counts the instructions of a push and a pop, and the longest run of them with interrupts masked.
//!
//! Under `-icount` every instruction takes the same time, so SysTick counts them. Masking is measured from outside:
//! a call is repeated with SysTick due at each of its instructions in turn, and the handler notes how late it runs.

#![no_std]
#![no_main]

use core::{
    arch::asm,
    cell::RefCell,
    hint::black_box,
    pin::{Pin, pin},
    task::Context,
};

use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use embassy_sync::{blocking_mutex::raw::CriticalSectionRawMutex, channel::Channel};
use firmware::{board, probe::Counter};
use wakeq::{deque, mpmc, priority, queue::Kind, raw, spsc};

firmware::report_panics!();

const CAPACITY: usize = 16;
const LONGEST_PERIOD: u32 = 1 << 24;

static FIRED: Counter = Counter::new();
static LATENESS: Counter = Counter::new();

#[exception]
fn SysTick() {
    LATENESS.set(board::cycles_into_period());
    FIRED.set(1);
}

#[inline(always)]
fn idle<const INSTRUCTIONS: u32>() {
    // SAFETY: it does nothing.
    unsafe { asm!(".rept {}", "nop", ".endr", const INSTRUCTIONS) }
}

/// Something to measure, which prepares its state and then hands the call to the meter.
type Scene<'a> = &'a dyn Fn(Measure<'_>);
type Measure<'a> = &'a mut dyn FnMut(&mut dyn FnMut());

/// The scene of one call on a queue that lasts from one scene to the next.
fn on<Q>(queue: &RefCell<Q>, call: impl Fn(&mut Q)) -> impl Fn(Measure<'_>) {
    move |measure| {
        let queue = &mut *queue.borrow_mut();
        measure(&mut || call(queue));
    }
}

fn cycles(scene: Scene<'_>) -> u32 {
    let mut cycles = 0;
    scene(&mut |call| cycles = time(call));
    cycles
}

/// There is one copy of it, so that what it adds to a call is always the same.
#[inline(never)]
fn time(call: &mut dyn FnMut()) -> u32 {
    board::start_systick(LONGEST_PERIOD);
    black_box(call)();
    let cycles = board::cycles_into_period();
    board::stop_systick();
    cycles
}

/// The most cycles by which SysTick is late, if it falls due at every `step`th cycle of a call.
fn lateness(scene: Scene<'_>, step: u32) -> u32 {
    let delays = (20 * step..cycles(scene) + 60 * step).step_by(step as usize);
    let late = delays.map(|delay| {
        scene(&mut |call| {
            FIRED.set(0);
            board::start_systick(delay);
            board::set_next_period(LONGEST_PERIOD);
            idle::<24>();
            black_box(call)();
            while FIRED.get() == 0 {}
            board::stop_systick();
        });
        LATENESS.get()
    });
    late.max().unwrap_or(0)
}

/// Turns cycles into instructions, less those of an empty call.
struct Meter {
    per_thousand: u32,
    empty_cycles: u32,
    empty_lateness: u32,
}

impl Meter {
    fn calibrate() -> Self {
        let empty: Scene<'_> = &|measure| measure(&mut || idle::<0>());
        // The first start of SysTick also switches its clock.
        cycles(empty);
        let per_thousand = cycles(&|measure| measure(&mut || idle::<1000>())) - cycles(empty);
        let meter =
            Self { per_thousand, empty_cycles: cycles(empty), empty_lateness: lateness(empty, per_thousand / 1000) };

        let known: Scene<'_> = &|measure| measure(&mut || idle::<77>());
        assert_eq!((meter.instructions(known), meter.masked(known)), (77, 0), "the meter is off");
        let masked = meter.masked(&|measure| measure(&mut || cortex_m::interrupt::free(|_| idle::<77>())));
        assert!((77..=82).contains(&masked), "the meter takes 77 masked instructions for {masked}");
        meter
    }

    fn round(&self, cycles: u32) -> u32 {
        (cycles * 1000 + self.per_thousand / 2) / self.per_thousand
    }

    fn instructions(&self, scene: Scene<'_>) -> u32 {
        self.round(cycles(scene) - self.empty_cycles)
    }

    fn mean(&self, scene: Scene<'_>) -> u32 {
        (0..CAPACITY).map(|_| self.instructions(scene)).sum::<u32>() / CAPACITY as u32
    }

    /// It is exact to one instruction.
    fn masked(&self, scene: Scene<'_>) -> u32 {
        self.round(lateness(scene, self.per_thousand / 1000).saturating_sub(self.empty_lateness))
    }

    /// Prints the means over a queueful of pushes and then of pops, with no one waiting, and the longest masking.
    fn push_and_pop<Q>(
        &self,
        name: &str,
        queue: Q,
        push: impl Fn(&mut Q, u32) -> bool,
        pop: impl Fn(&mut Q) -> Option<u32>,
    ) {
        let push = |queue: &mut Q| assert!(push(queue, black_box(7)));
        let pop = |queue: &mut Q| _ = black_box(pop(queue).unwrap());
        let queue = RefCell::new(queue);
        let pushes = self.mean(&on(&queue, push));
        let pops = self.mean(&on(&queue, pop));
        (1..CAPACITY).for_each(|_| push(&mut queue.borrow_mut()));
        let masked = self.masked(&on(&queue, |queue| {
            push(queue);
            pop(queue);
        }));
        hprintln!("{:<22}{:>5}{:>5}{:>8}", name, pushes, pops, masked);
    }

    fn shared<K: Kind<u32>>(&self, name: &str, queue: Queue<K>) {
        self.push_and_pop(name, queue, |queue, n| queue.try_push(n).is_ok(), |queue| queue.try_pop().ok());
    }

    /// The longest masking while an event wakes `WAITERS` futures.
    fn waking<const WAITERS: usize, K: Kind<u32>>(&self, event: Event) -> u32
    where
        Queue<K>: Default,
    {
        self.masked(&|measure| {
            let queue = Queue::<K>::default();
            match event {
                Event::Close => wake_all::<WAITERS, _>(|| queue.pop(), || measure(&mut || assert!(queue.close()))),
                Event::Batch => wake_all::<WAITERS, _>(
                    || queue.pop(),
                    || measure(&mut || assert!(queue.try_push_all(0..WAITERS as u32).is_ok())),
                ),
                Event::Level => wake_all::<WAITERS, _>(
                    || queue.wait_at_least(1),
                    || measure(&mut || assert!(queue.try_push(7).is_ok())),
                ),
            }
        })
    }

    fn few_and_many<K: Kind<u32>>(&self, name: &str)
    where
        Queue<K>: Default,
    {
        for (event, call) in [(Event::Close, "close"), (Event::Batch, "try_push_all"), (Event::Level, "a level")] {
            let (few, many) = (self.waking::<2, K>(event), self.waking::<CAPACITY, K>(event));
            hprintln!("{:<7}{:<15}{:>5}{:>5}", name, call, few, many);
            assert!(many <= few + 1, "masking grows with the number of waiters");
        }
    }
}

type Queue<K> = wakeq::queue::Queue<u32, K, CAPACITY>;

/// The calls that wake many waiters at once.
#[derive(Clone, Copy)]
enum Event {
    Close,
    Batch,
    Level,
}

/// Makes `WAITERS` futures wait, and checks that `wake` wakes them all.
fn wake_all<const WAITERS: usize, F: Future>(wait: impl Fn() -> F, wake: impl FnOnce()) {
    static WAKES: Counter = Counter::new();
    let (before, waker) = (WAKES.get(), WAKES.waker());
    let mut futures = pin!([(); WAITERS].map(|()| wait()));
    for index in 0..WAITERS {
        // SAFETY: the array is pinned, and so its elements are, since none is moved out of it.
        let future: Pin<&mut F> = unsafe { futures.as_mut().map_unchecked_mut(|futures| &mut futures[index]) };
        assert!(future.poll(&mut Context::from_waker(&waker)).is_pending());
    }
    wake();
    assert_eq!(WAKES.get() - before, WAITERS as u32);
}

#[entry]
fn main() -> ! {
    let meter = Meter::calibrate();
    hprintln!("{:<22}{:>5}{:>5}{:>8}", "instructions", "push", "pop", "masked");

    let mut ring = raw::spsc::Ring::<u32, CAPACITY>::new();
    meter.push_and_pop("raw::spsc", ring.split(), |(tx, _), n| tx.try_push(n).is_ok(), |(_, rx)| rx.try_pop());
    let mut queue = spsc::Queue::<u32, CAPACITY>::new();
    meter.push_and_pop("spsc", queue.split(), |(tx, _), n| tx.try_push(n).is_ok(), |(_, rx)| rx.try_pop().ok());
    let ring = raw::mpmc::Ring::<u32, CAPACITY>::new();
    meter.push_and_pop("raw::mpmc", ring, |ring, n| ring.try_push(n).is_ok(), |ring| ring.try_pop());
    meter.shared::<mpmc::Mpmc>("mpmc", Queue::default());
    meter.shared::<deque::Deque>("deque", Queue::default());
    meter.shared::<priority::Priority>("priority", Queue::default());
    let channel = Channel::<CriticalSectionRawMutex, u32, CAPACITY>::new();
    meter.push_and_pop("embassy-sync", channel, |tx, n| tx.try_send(n).is_ok(), |rx| rx.try_receive().ok());

    hprintln!("{:<22}{:>5}{:>5}", "masked while waking", 2, CAPACITY);
    meter.few_and_many::<mpmc::Mpmc>("mpmc");
    meter.few_and_many::<deque::Deque>("deque");
    board::exit(true)
}
