//! Every sort of wait, each with a queue that blocks it and one step that lets it finish.

use super::{Ask, CAPACITY, End, Family, Handle, Kind, Outcome};

impl Ask {
    /// The waits that stand in line for one item.
    pub const TAKERS: [Self; 4] = [Self::Pop, Self::PopBack, Self::PopWith, Self::PopMany(1)];
    /// The waits that stand in line for one slot.
    pub const GIVERS: [Self; 4] = [Self::Push(9), Self::PushFront(9), Self::PushAll(9, 10), Self::Reserve(9)];
    /// The waits whose wake uses up no turn.
    const OTHERS: [Self; 9] = [
        Self::Next,
        Self::Send(9),
        Self::PopPair,
        Self::PopVec(2),
        Self::AtLeast(2),
        Self::Below(CAPACITY),
        Self::Empty,
        Self::Close,
        Self::Change,
    ];

    /// The ids that it pushes.
    pub fn cargo(self) -> Vec<u32> {
        match self {
            Self::Push(id) | Self::PushFront(id) | Self::Reserve(id) | Self::Send(id) => vec![id],
            Self::PushAll(from, to) => (from..to).collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_for_sender(self) -> bool {
        !self.cargo().is_empty() || matches!(self, Self::Below(_) | Self::Empty | Self::Close)
    }

    /// Whether it is a `Wait`, and so takes a limit.
    pub fn is_wait(self) -> bool {
        !matches!(self, Self::Next | Self::Send(_))
    }

    /// Takes one step on the other end of a [`Kind::blocking`] queue, and returns how the wait must now end.
    pub fn unblock(self, other: &mut (dyn End + 'static)) -> Outcome {
        match self {
            Self::Close => assert!(other.close()),
            _ if self.is_for_sender() => drop(other.try_pop().unwrap()),
            _ => other.fill([7]),
        }
        match self {
            Self::PopPair | Self::PopVec(_) => Outcome::Done(vec![0, 7]),
            Self::Pop | Self::PopBack | Self::PopWith | Self::PopMany(_) | Self::Next => Outcome::Done(vec![7]),
            _ => Outcome::OK,
        }
    }
}

impl Kind {
    pub fn has(self, ask: Ask) -> bool {
        match ask {
            Ask::PushFront(_) | Ask::PopBack => self.family == Family::Deque,
            Ask::Send(_) => cfg!(feature = "sink"),
            _ => true,
        }
    }

    /// Those of `asks` that this kind has. Each is printed, so that a failure shows which it was.
    pub fn among(self, asks: impl IntoIterator<Item = Ask>) -> impl Iterator<Item = Ask> {
        asks.into_iter().filter(move |ask| self.has(*ask)).inspect(move |ask| println!("{self:?} {ask:?}"))
    }

    pub fn turn_waits(self) -> impl Iterator<Item = Ask> {
        self.among(Ask::TAKERS.into_iter().chain(Ask::GIVERS))
    }

    pub fn waits(self) -> impl Iterator<Item = Ask> {
        self.turn_waits().chain(self.among(Ask::OTHERS))
    }

    /// A queue on which `ask` has to wait: the end to ask, and the other one.
    pub fn blocking(self, ask: Ask) -> (Handle, Handle) {
        let (mut tx, rx) = self.open();
        match ask {
            Ask::PopPair | Ask::PopVec(_) | Ask::AtLeast(_) | Ask::Empty => tx.fill([0]),
            _ if ask.is_for_sender() => tx.fill(0..CAPACITY as u32),
            _ => {}
        }
        if ask.is_for_sender() { (tx, rx) } else { (rx, tx) }
    }
}
