//! One scenario on every clock, and what is special to tokio's and Embassy's.

use std::time::Duration;

use futures::{FutureExt, StreamExt, executor::block_on, join};
use wakeq::{
    TimeoutError, mpmc,
    pace::PaceExt,
    time::{Clock, ManualClock, Rate, RateLimiter, StdClock, Ticker},
};

use crate::support::{in_time, ms, simulate};

/// A ticker feeds a limiter, which feeds batches through a queue.
///
/// Each event causes the next, so a busy machine can delay them but not change their order. None may come early.
async fn scenario(clock: impl Clock) {
    let start = clock.now();
    let (queue, acks) = (mpmc::Queue::<u32, 4>::new(), mpmc::Queue::<(), 1>::new());
    let events = std::cell::RefCell::new(Vec::new());
    let log = |event: String, earliest: u64| {
        assert!(clock.now() - start >= ms(earliest), "{event} came early");
        events.borrow_mut().push(event);
    };
    let producer = async {
        let (mut ticker, limiter) = (Ticker::new(&clock, ms(5)), RateLimiter::new(&clock, Rate::sliding(1, ms(20))));
        for item in 0..3 {
            ticker.tick().await;
            log(format!("tick {item}"), 5 + 5 * u64::from(item));
            limiter.acquire().await;
            log(format!("grant {item}"), 5 + 20 * u64::from(item));
            queue.push(item).timeout(&clock, Duration::MAX).await.unwrap();
            acks.pop().timeout(&clock, ms(3_600_000)).await.unwrap();
        }
        assert_eq!(acks.pop().timeout(&clock, ms(10)).await, Err(TimeoutError::TimedOut(())));
        log("timeout".into(), 58);
        queue.close();
    };
    let consumer = async {
        let items = futures::stream::unfold((), |()| queue.pop().map(|item| item.ok().zip(Some(()))));
        let mut batches = std::pin::pin!(items.batch(&clock, 4, ms(3)));
        while let Some(batch) = batches.next().await {
            log(format!("batch {batch:?}"), 8 + 20 * u64::from(batch[0]));
            acks.push(()).await.unwrap();
        }
        log("end".into(), 58);
    };
    join!(producer, consumer);
    assert_eq!(
        events.into_inner().join(", "),
        "tick 0, grant 0, batch [0], tick 1, grant 1, batch [1], tick 2, grant 2, batch [2], timeout, end"
    );
}

#[test]
fn scenario_keeps_its_order_on_the_manual_clock() {
    let clock = ManualClock::new();
    simulate(&clock, scenario(&clock));
    assert_eq!(clock.now().since_origin(), ms(58));
}

#[test]
fn scenario_keeps_its_order_on_the_std_clock() {
    in_time(|| block_on(scenario(StdClock::new())));
}

#[cfg(feature = "tokio")]
mod on_tokio {
    use tokio::runtime::{Builder, Runtime};
    use wakeq::time::TokioClock;

    use super::*;

    fn runtime(paused: bool) -> Runtime {
        Builder::new_current_thread().enable_time().start_paused(paused).build().unwrap()
    }

    #[test]
    fn scenario_keeps_its_order() {
        in_time(|| runtime(false).block_on(scenario(TokioClock::new())));
    }

    #[test]
    fn clock_follows_paused_time() {
        let test = async || {
            let clock = TokioClock::new();
            scenario(clock).await;
            assert_eq!(clock.now().since_origin(), ms(58));
            tokio::select! {
                () = clock.sleep(Duration::MAX) => panic!("never came"),
                () = clock.sleep(ms(86_400_000)) => assert_eq!(clock.now().since_origin(), ms(86_400_058)),
            }
        };
        in_time(move || runtime(true).block_on(test()));
    }

    #[test]
    fn sleep_can_be_made_outside_the_runtime() {
        let clock = TokioClock::new();
        let sleep = clock.sleep(ms(2));
        in_time(|| runtime(false).block_on(sleep));
        assert!(clock.now().since_origin() >= ms(2));
    }
}

#[cfg(feature = "embassy-time")]
mod on_embassy {
    use wakeq::time::EmbassyClock;

    use super::*;

    #[test]
    fn scenario_keeps_its_order() {
        in_time(|| block_on(scenario(EmbassyClock::new())));
    }

    #[test]
    fn sleep_shorter_than_a_tick_is_not_early() {
        let sleep = |nanos| {
            let (duration, began) = (Duration::from_nanos(nanos), std::time::Instant::now());
            let mut sleep = EmbassyClock::new().sleep(duration);
            // Polling without a pause sees the sleep end at the very tick that it chose.
            while (&mut sleep).now_or_never().is_none() {}
            assert!(began.elapsed() >= duration, "a sleep of {duration:?} came early");
        };
        in_time(move || (0..2000).for_each(|step| sleep(step * 17)));
    }

    #[test]
    fn clock_asks_for_the_task_waker_and_knows_never() {
        assert!(EmbassyClock::new().needs_task_waker());
        assert_eq!(EmbassyClock::new().sleep(Duration::MAX).now_or_never(), None);
        assert_eq!(EmbassyClock::new().sleep(Duration::ZERO).now_or_never(), Some(()));
    }
}

#[test]
fn timed_waits_and_streams_can_be_spawned() {
    fn send(_: impl Send) {}
    fn send_and_unpin(_: impl Send + Unpin) {}
    fn check(clock: impl Clock<Sleep: Send + Unpin> + Sync) {
        let (_tx, rx) = mpmc::channel::<u32>(1);
        send(rx.pop().timeout(&clock, ms(1)));
        send(RateLimiter::new(&clock, Rate::sliding(1, ms(1))).acquire());
        send_and_unpin(Ticker::new(&clock, ms(1)));
        send_and_unpin(rx.spaced(&clock, ms(1)).debounce(&clock, ms(1)).batch(&clock, 1, ms(1)));
    }
    check(ManualClock::new());
    check(StdClock::new());
    #[cfg(feature = "tokio")]
    check(wakeq::time::TokioClock::new());
    #[cfg(feature = "embassy-time")]
    check(wakeq::time::EmbassyClock::new());
}
