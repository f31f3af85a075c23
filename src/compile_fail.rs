//! Misuse that must not compile. Each case lies beside a twin that differs in one place and does compile, since a
//! stable toolchain does not check the error code.

/// Declares a case: its error code, and a program in which one piece is either right or wrong.
macro_rules! case {
    ($name:ident, $code:literal, $before:literal, [$right:literal | $wrong:literal], $after:literal) => {
        #[doc = concat!("```\n", $before, $right, $after, "\n```")]
        #[doc = concat!("```compile_fail,", $code, "\n", $before, $wrong, $after, "\n```")]
        mod $name {}
    };
}

case!(spsc_of_capacity_zero, "E0080", "wakeq::spsc::Queue::<u8, ", ["1" | "0"], ">::new();");
case!(mpmc_of_capacity_zero, "E0080", "wakeq::mpmc::Queue::<u8, ", ["1" | "0"], ">::new();");
case!(priority_of_capacity_zero, "E0080", "wakeq::priority::Queue::<u8, ", ["1" | "0"], ">::new();");
case!(deque_of_capacity_zero, "E0080", "wakeq::deque::Queue::<u8, ", ["1" | "0"], ">::new();");
case!(raw_spsc_of_capacity_zero, "E0080", "wakeq::raw::spsc::Ring::<u8, ", ["1" | "0"], ">::new();");
case!(raw_mpmc_of_capacity_zero, "E0080", "wakeq::raw::mpmc::Ring::<u8, ", ["1" | "0"], ">::new();");

case!(
    spsc_moves_an_rc_between_threads,
    "E0277",
    "let (tx, _) = wakeq::spsc::channel::<std::",
    ["sync::Arc" | "rc::Rc"],
    "<u8>>(1); std::thread::spawn(|| drop(tx));"
);
case!(
    mpmc_moves_an_rc_between_threads,
    "E0277",
    "let (tx, _) = wakeq::mpmc::channel::<std::",
    ["sync::Arc" | "rc::Rc"],
    "<u8>>(1); std::thread::spawn(|| drop(tx));"
);
case!(
    priority_moves_an_rc_between_threads,
    "E0277",
    "let (tx, _) = wakeq::priority::channel::<std::",
    ["sync::Arc" | "rc::Rc"],
    "<u8>>(1); std::thread::spawn(|| drop(tx));"
);
case!(
    deque_moves_an_rc_between_threads,
    "E0277",
    "let (tx, _) = wakeq::deque::channel::<std::",
    ["sync::Arc" | "rc::Rc"],
    "<u8>>(1); std::thread::spawn(|| drop(tx));"
);
case!(
    static_queue_holds_an_rc,
    "E0277",
    "static QUEUE: wakeq::mpmc::Queue<std::",
    ["sync::Arc" | "rc::Rc"],
    "<u8>, 1> = wakeq::mpmc::Queue::new();"
);
case!(priority_item_has_no_order, "E0277", "wakeq::priority::channel::<", ["u32" | "f32"], ">(1);");

case!(spsc_end_is_cloned, "E0599", "let (tx, _) = wakeq::", ["mpmc" | "spsc"], "::channel::<u8>(1); tx.clone();");
case!(
    spsc_sender_is_shared,
    "E0596",
    "let (mut tx, _) = wakeq::spsc::channel(1); let tx = &",
    ["mut " | ""],
    "tx; tx.try_push(1);"
);
case!(
    spsc_receiver_is_shared,
    "E0596",
    "let (_, mut rx) = wakeq::spsc::channel::<u8>(1); let rx = &",
    ["mut " | ""],
    "rx; rx.try_pop();"
);
case!(
    spsc_end_waits_twice_at_once,
    "E0499",
    "let (_, mut rx) = wakeq::",
    ["mpmc" | "spsc"],
    "::channel::<u8>(1); let both = (rx.pop(), rx.pop());"
);
case!(
    spsc_sender_pushes_past_its_permit,
    "E0499",
    "let (mut tx, _rx) = wakeq::spsc::channel(2); let permit = tx.try_reserve(); ",
    ["drop(permit); " | ""],
    "tx.try_push(1);"
);
case!(
    spsc_slice_is_read_after_its_discard,
    "E0499",
    "let (_, mut rx) = wakeq::spsc::channel::<u8>(1); let items = rx.peek_slice()",
    [".is_ok()" | ""],
    "; rx.discard(0); drop(items);"
);
case!(
    spsc_queue_is_split_twice_at_once,
    "E0499",
    "let mut queue = wakeq::spsc::Queue::<u8, 1>::new(); let ends = queue.split(); ",
    ["drop(ends); " | ""],
    "queue.split();"
);

case!(
    spsc_ends_outlive_their_queue,
    "E0505",
    "let mut owner = wakeq::spsc::Queue::<u8, 1>::new(); let lent = owner.split(); ",
    ["drop(lent); drop(owner);" | "drop(owner); drop(lent);"],
    ""
);
case!(
    raw_ends_outlive_their_ring,
    "E0505",
    "let mut owner = wakeq::raw::spsc::Ring::<u8, 1>::new(); let lent = owner.split(); ",
    ["drop(lent); drop(owner);" | "drop(owner); drop(lent);"],
    ""
);
case!(
    oneshot_ends_outlive_their_room,
    "E0505",
    "let mut owner = wakeq::oneshot::Oneshot::<u8>::new(); let lent = owner.split(); ",
    ["drop(lent); drop(owner);" | "drop(owner); drop(lent);"],
    ""
);
case!(
    view_outlives_its_queue,
    "E0505",
    "let mut owner = wakeq::mpmc::Queue::<u8, 1>::new(); let lent = owner.sender(); ",
    ["drop(lent); drop(owner);" | "drop(owner); drop(lent);"],
    ""
);
case!(
    permit_outlives_its_queue,
    "E0505",
    "let mut owner = wakeq::mpmc::Queue::<u8, 1>::new(); let lent = owner.try_reserve(); ",
    ["drop(lent); drop(owner);" | "drop(owner); drop(lent);"],
    ""
);
case!(
    wait_outlives_its_queue,
    "E0505",
    "let mut owner = wakeq::deque::Queue::<u8, 1>::new(); let lent = owner.pop(); ",
    ["drop(lent); drop(owner);" | "drop(owner); drop(lent);"],
    ""
);

// A sender of long-lived items must not pass for one of short-lived items, which its receiver would then keep.
case!(
    spsc_sender_is_covariant,
    "",
    "use wakeq::spsc::Sender; fn shorten<'a>(tx: Sender<&'static str>, _: &'a str) -> Sender<&",
    ["'static" | "'a"],
    " str> { tx }"
);
case!(
    mpmc_sender_is_covariant,
    "",
    "use wakeq::mpmc::Sender; fn shorten<'a>(tx: Sender<&'static str>, _: &'a str) -> Sender<&",
    ["'static" | "'a"],
    " str> { tx }"
);
case!(
    raw_sender_is_covariant,
    "",
    "use wakeq::raw::spsc::Sender; fn shorten<'a>(tx: Sender<&'static str>, _: &'a str) -> Sender<&",
    ["'static" | "'a"],
    " str> { tx }"
);

// A handle takes its job's result by the exact type, so it must not pass for a handle of a supertype.
#[cfg(feature = "task")]
case!(
    job_handle_is_covariant,
    "",
    "use wakeq::task::JobHandle; fn widen(handle: JobHandle<fn(&str)>) -> JobHandle<fn(&",
    ["" | "'static "],
    "str)> { handle }"
);
