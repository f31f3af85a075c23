//! Queues as streams, iterators and sinks.

use futures::StreamExt;

use crate::support::{Kind, Task, each, ids};

#[test]
fn stream_gives_every_item_and_then_stays_ended() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut stream = rx.stream();
        for id in 0..12 {
            let mut next = Task::waiting(stream.next());
            tx.fill([id]);
            assert_eq!(next.woken_with().unwrap().id, id);
        }
        tx.fill([12]);
        tx.close();
        assert_eq!(Task::new(stream.next()).now().unwrap().id, 12);
        assert!(!stream.is_terminated());
        for _ in 0..2 {
            assert_eq!(Task::new(stream.next()).now(), None);
            assert!(stream.is_terminated());
        }
    });
}

#[test]
fn stream_stays_registered_after_its_next_is_dropped() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut stream = rx.stream();
        let wakes = Task::waiting(stream.next()).wakes.clone();
        assert!(!stream.is_terminated());
        tx.fill([0]);
        assert_eq!(wakes.count(), 1);
    });
}

#[test]
fn dropped_stream_lets_go_of_its_waker() {
    each(Kind::any, |kind| {
        let (_tx, mut rx) = kind.open();
        let wakes = Task::waiting(rx.stream().next()).wakes.clone();
        drop(rx);
        assert_eq!(wakes.holders(), 0);
    });
}

#[test]
fn try_iter_ends_when_empty_and_can_go_on() {
    each(Kind::any, |kind| {
        let (mut tx, mut rx) = kind.open();
        let mut items = rx.try_iter();
        for _ in 0..2 {
            tx.fill(0..3);
            assert_eq!(ids(&mut items), [0, 1, 2]);
        }
    });
}

#[cfg(feature = "sink")]
mod sinks {
    use std::future::poll_fn;

    use futures::{SinkExt, StreamExt, stream};
    use wakeq::{Closed, TryPopError, TryPushError};

    use crate::support::{Ask, BoxSink, Item, Kind, Outcome, Task, each, item, items, panic_of};

    fn ready<'a>(sink: &'a mut BoxSink<'_>) -> Task<'a, Result<(), Closed<Option<Item>>>> {
        Task::new(poll_fn(|cx| sink.as_mut().poll_ready(cx)))
    }

    #[test]
    fn sink_cannot_exceed_the_capacity() {
        each(Kind::any, |kind| {
            for (capacity, mut tx, mut rx) in kind.sizes() {
                let mut sink = tx.sink();
                let mut source = stream::iter(items(0..capacity + 1)).map(Ok);
                let mut send = Task::waiting(sink.send_all(&mut source));
                assert!(rx.pop_ids(usize::MAX).unwrap().into_iter().eq(0..capacity));
                assert_eq!(send.woken_with(), Ok(()));
                assert_eq!(rx.drain(), [capacity]);
            }
        });
    }

    #[test]
    fn ready_sink_holds_one_slot_until_it_is_dropped() {
        each(Kind::is_shared, |kind| {
            let (mut tx, _rx) = kind.open();
            let mut holder = tx.fork();
            let mut sink = holder.sink();
            (0..3).for_each(|_| assert_eq!(ready(&mut sink).now(), Ok(())));
            tx.fill(0..4);
            let mut push = tx.waiting(Ask::Push(4));
            drop(sink);
            drop(holder);
            assert_eq!(push.woken_with(), Outcome::OK);
        });
    }

    #[test]
    fn close_between_ready_and_send_hands_the_item_back() {
        each(Kind::any, |kind| {
            let (mut tx, rx) = kind.open();
            let mut sink = tx.sink();
            assert_eq!(ready(&mut sink).now(), Ok(()));
            rx.close();
            assert_eq!(sink.as_mut().start_send(item(7)).unwrap_err().0.unwrap().id, 7);
            assert_eq!(ready(&mut sink).now(), Err(Closed(None)));
        });
    }

    #[test]
    fn start_send_on_a_full_queue_is_refused_by_name() {
        each(Kind::any, |kind| {
            let (mut tx, mut rx) = kind.open();
            let mut sink = tx.sink();
            (0..5).for_each(|id| sink.as_mut().start_send(item(id)).unwrap());
            assert!(panic_of(|| sink.as_mut().start_send(item(5))).contains("`poll_ready`"));
            assert_eq!(rx.drain(), [0, 1, 2, 3, 4]);
        });
    }

    #[test]
    fn closing_a_sink_frees_its_slot_and_counts_its_sender_out_once() {
        each(Kind::is_shared, |kind| {
            let (mut tx, mut rx) = kind.open();
            let mut other = tx.fork();
            let mut sink = other.sink();
            assert_eq!(ready(&mut sink).now(), Ok(()));
            (0..2).for_each(|_| assert_eq!(Task::new(sink.close()).now(), Ok(())));
            tx.fill(0..5);
            drop(sink);
            drop((other.fork(), other));
            assert_eq!(tx.push_id(5), Err(TryPushError::Full(5)));
            assert_eq!(Task::new(tx.sink().close()).now(), Ok(()));
            assert_eq!((rx.is_closed(), rx.drain()), (kind.is_allocated(), vec![0, 1, 2, 3, 4]));
        });
    }

    #[test]
    fn forwarding_a_stream_into_an_spsc_sink_closes_it_at_the_end() {
        each(
            |kind| !kind.is_shared(),
            |kind| {
                let (mut tx, mut rx) = kind.open();
                assert_eq!(Task::new(stream::iter(items(0..3)).map(Ok).forward(tx.sink())).now(), Ok(()));
                assert_eq!((rx.drain(), rx.pop_id()), (vec![0, 1, 2], Err(TryPopError::Closed)));
            },
        );
    }
}
