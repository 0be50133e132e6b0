//! The ways in which a route ends.

use std::ops::ControlFlow;

use crate::Status;
use crate::limits::Shortage;

/// The end of a solve. Only the driver can make one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verdict(pub(super) Status);

impl Verdict {
    pub(crate) fn status(self) -> Status {
        self.0
    }

    /// Whether a limit or an interrupt ended the solve.
    pub(crate) fn is_limit(self) -> bool {
        !matches!(self.0, Status::Solved | Status::NoSolution)
    }
}

/// `Ok` lets the caller go on. A route that returns it has made no more progress.
pub(crate) type Flow<C = ()> = Result<C, Exit>;

/// Why a route ended. All but a verdict pass the solve on to the next route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Verdict(Verdict),
    Stalled,
    Slow,
    /// It was slow, but has left a point with a lower objective than the best point's. That makes a better start,
    /// whatever its residual.
    Descended,
    Singular,
    IllConditioned,
    PathTooLong,
    /// A reason that matters to people alone.
    Other(&'static str),
    /// It lacked resources.
    Short(Shortage),
    /// What it is for did not arise, so it leaves no trace in the report.
    NotNeeded,
}

impl Exit {
    pub(super) fn with(status: Status) -> Self {
        Self::Verdict(Verdict(status))
    }

    pub(super) fn on_break(flow: ControlFlow<Status>) -> Flow {
        flow.break_value().map_or(Ok(()), |status| Err(Self::with(status)))
    }

    pub(crate) fn verdict(self) -> Option<Verdict> {
        if let Self::Verdict(verdict) = self { Some(verdict) } else { None }
    }

    /// What the report says of a route that did what it could.
    pub(super) fn reason(self) -> Option<&'static str> {
        Some(match self {
            Self::Stalled => "it made no more progress",
            Self::Slow | Self::Descended => "its rate promised no end before the next route's",
            Self::Singular => "a reduced system was singular",
            Self::IllConditioned => "the columns are too nearly dependent for it",
            Self::PathTooLong => "a path was too long",
            Self::Other(reason) => reason,
            Self::Verdict(_) | Self::Short(_) | Self::NotNeeded => return None,
        })
    }
}

impl From<pls_linalg::Error> for Exit {
    fn from(error: pls_linalg::Error) -> Self {
        Shortage::of(&error).map_or(Self::Singular, Self::Short)
    }
}

/// Passes on a verdict, and returns any other ending, for a caller that goes on after it.
pub(crate) fn only_verdict(flow: Flow) -> Flow<Exit> {
    match flow {
        Err(Exit::Verdict(_)) | Ok(()) => flow.map(|()| Exit::Stalled),
        Err(exit) => Ok(exit),
    }
}
