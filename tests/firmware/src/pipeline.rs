//! The small program whose flash is compared: on Embassy's executor, one task pushes 1,000 numbers and another sums them.

/// Writes the program around a `static QUEUE`. Each end is named, typed and then used by an expression.
#[macro_export]
macro_rules! pipeline {
    (
        ends: $ends:expr,
        push: |$tx:ident: $sender:ty, $item:ident| $push:expr,
        pop: |$rx:ident: $receiver:ty| $pop:expr $(,)?
    ) => {
        $crate::report_panics!();

        #[embassy_executor::task]
        async fn produce(#[allow(unused_mut)] mut $tx: $sender) {
            for $item in 0..1000 {
                $push;
            }
        }

        #[embassy_executor::task]
        async fn consume(#[allow(unused_mut)] mut $rx: $receiver) {
            let mut sum = 0;
            for _ in 0..1000 {
                sum += $pop;
            }
            $crate::board::exit(sum == 499_500);
        }

        #[embassy_executor::main]
        async fn main(spawner: embassy_executor::Spawner) {
            let (tx, rx) = $ends;
            spawner.spawn(produce(tx).unwrap());
            spawner.spawn(consume(rx).unwrap());
        }
    };
}
