//! Every case, a group to a file. A group is a module with `pub fn cases() -> Vec<Case>`, named in the list below.

macro_rules! groups {
    ($($group:ident,)+) => {
        $(mod $group;)+

        pub fn all() -> Vec<harness::Case> {
            [$($group::cases()),+].into_iter().flatten().collect()
        }
    };
}

groups! {
    raw,
    channel,
    blocking,
    round_trip,
    priority,
    batch,
    time,
    tasks,
}
